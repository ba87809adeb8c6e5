use serde_json::{Value, json};

use crate::support::*;

/// Its value is 15 + 6i.
const PAIR: &str = r#"{"tensors": [
  {"name": "A", "indices": ["i", "j"], "shape": [2, 3], "data": [1, 2, 3, 4, 5, 6], "position": [0, 0]},
  {"indices": ["j", "i"], "shape": [3, 2], "data": [1, 0, 0, 1, 1, 1], "imag": [0, 0, 0, 0, 0, 1]}
]}
"#;

fn contract(flags: &str, network: impl Into<Vec<u8>>) -> Value {
    serde_json::from_str(&succeed(&format!("contract --json {flags}"), network)).unwrap()
}

/// Hard squares, with whole numbers for indices.
pub fn hard_squares(side: usize) -> String {
    let across = (0..side * side).filter(|site| (site + 1) % side > 0).map(|site| [site, site + 1]);
    let pairs = across.chain((side..side * side).map(|site| [site - side, site]));
    json!({"tensors": pairs.map(|sites| json!({"indices": sites, "shape": [2, 2], "data": [1, 1, 1, 0]})).collect::<Vec<_>>()}).to_string()
}

#[test]
fn a_complex_value_comes_as_a_logarithm_and_a_phase() {
    let result = contract("", PAIR);
    let size = result["ln_abs"].as_f64().unwrap().exp();
    let [re, im] = [0, 1].map(|part| size * result["phase"][part].as_f64().unwrap());
    assert!((re - 15.0).abs() < 1e-12 && (im - 6.0).abs() < 1e-12);
    assert_eq!(
        (&result["exact"], &result["discarded_weight"], &result["swaps"]),
        (&json!(true), &json!(0.0), &json!(0))
    );
    assert!(succeed("contract", PAIR).starts_with("value             (1.500000000000+0.600000000000i)e1\n"));
}

#[test]
fn an_output_gives_a_tensor_over_its_largest_entry() {
    let open = PAIR.replace("[\"j\", \"i\"]", "[\"j\", 7]").replace("\n]}", "], \"output\": [7, \"i\"]}");
    let result = contract("", open.clone());
    let size = result["ln_abs"].as_f64().unwrap().exp();
    assert_eq!(result["shape"], json!([2, 2]));
    for (key, entries) in [("data", [4.0, 10.0, 5.0, 11.0]), ("imag", [0.0, 0.0, 3.0, 6.0])] {
        assert!(
            (0..4).all(|place| (size * result[key][place].as_f64().unwrap() - entries[place]).abs() < 1e-12)
        );
    }
    assert!(
        succeed("contract", open.clone()).ends_with("[1, 1]            8.778955729e-1+4.788521307e-1i\n")
    );
    assert!(run("contract --marginals", open.clone()).err.contains("open legs"));
    assert!(run("contract", open.replace("[7, ", "[8, ")).err.contains("\"8\", but no tensor has it"));
    assert!(contract("", hard_squares(2)).get("shape").is_none());
}

/// Of the 63 ways to place hard squares on a 3×3 board, 16 use the middle and 21 a given corner.
#[test]
fn marginals_are_shares_of_the_count() {
    for flags in ["--marginals", "--marginals --cutoff 1e-20"] {
        let result = contract(flags, hard_squares(3));
        for (site, ways) in [("4", 16.0), ("8", 21.0)] {
            assert!((result["marginals"][site][1].as_f64().unwrap() - ways / 63.0).abs() < 1e-12);
        }
    }
    assert!(
        succeed("contract --marginals", hard_squares(3))
            .contains("\n0                 6.666666667e-1  3.333333333e-1\n")
    );
    let complex = contract("--marginals", PAIR);
    assert!((complex["marginals_imag"]["i"][0].as_f64().unwrap() + 24.0 / 261.0).abs() < 1e-12);
}

#[test]
fn zero_is_null_and_no_tensors_is_one() {
    let zero = contract("", r#"{"tensors": [{"indices": [], "shape": [], "data": [0]}]}"#);
    assert_eq!((zero.get("ln_abs"), &zero["phase"]), (Some(&Value::Null), &json!([1.0, 0.0])));
    assert_eq!(contract("", r#"{"tensors": []}"#)["ln_abs"], 0.0);
}

#[test]
fn each_control_of_accuracy_reaches_the_count() {
    for flags in ["", "--chi 12", "--chi 12 --method canonical", "--cutoff 1e-16", "--tolerance 1e-7"] {
        let result = contract(flags, hard_squares(10));
        assert!(
            (result["ln_abs"].as_f64().unwrap() - 2_030_049_051_145_980_050f64.ln()).abs() < 1e-7,
            "{flags}"
        );
        assert_eq!(result.get("error_estimate").is_some(), flags.contains("tolerance"));
    }
    let coarse = contract("--chi 2", hard_squares(10));
    assert!(
        coarse["largest_bond"] == 2
            && coarse["exact"] == false
            && coarse["discarded_weight"].as_f64() > Some(1e-9)
    );
}

#[test]
fn what_cannot_be_done_names_the_flag_that_helps() {
    let cases = [
        ("", "of memory"),
        ("", "--chi"),
        ("--chi 2 --tolerance 1e-9", "did not settle"),
        ("--cutoff 1", "under 1"),
        ("--tolerance -1", "positive"),
    ];
    for (flags, cause) in cases {
        let outcome = run(&format!("contract {flags}"), hard_squares(70));
        assert!(
            outcome.status == Some(1) && outcome.out.is_empty() && outcome.err.contains(cause),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let expected = contract("", PAIR);
    assert_eq!(contract("", PAIR.replace("[2, 3]", "[2.0, 3.0]")), expected);
    assert_eq!(
        contract("", PAIR.replace("\"A\"", r#""\",1e-999,""#).replace("1, 0, 0", "1, 0e-999, 0")),
        expected
    );
    as_people_save(PAIR).into_iter().for_each(|variant| assert_eq!(contract("", variant), expected));
}

#[test]
fn bad_networks_name_the_tensor_and_the_cause() {
    let changes = [
        ("[3, 2]", "[2, 3]"),
        ("[\"j\", \"i\"]", "[\"j\", \"k\"]"),
        ("5, 6]", "5]"),
        ("0, 0, 0, 0, 0, 1", "1"),
        ("[2, 3]", "[4611686018427387904, 4]"),
        ("[2, 3]", "[2, -3]"),
        ("4, 5", "NaN, 5"),
        ("4, 5", "-Infinity, 5"),
        ("4, 5", "1e999, 5"),
        ("4, 5", "4, 5e-999"),
        ("position", "postion"),
        ("tensors", "tensor"),
        ("\"shape\": [3, 2], ", ""),
        ("\n]}", ""),
    ];
    let message = |(old, new)| {
        let outcome = run("contract", PAIR.replace(old, new));
        assert_eq!((outcome.status, &*outcome.out), (Some(1), ""), "{new}");
        outcome.err
    };
    insta::assert_snapshot!(changes.map(message).concat());
    assert_eq!(run("contract", "[".repeat(1_000_000)).status, Some(1));
}

#[test]
fn a_drawing_has_each_tensor_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("network.svg");
    std::fs::write(&path, "old").unwrap();
    let flags = format!("--draw {}", path.display());
    assert_eq!(run(&format!("contract {flags}"), "{").status, Some(1));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");

    contract(&flags, PAIR.replace("\"A\"", "\"<A&B>\""));
    let drawing = std::fs::read_to_string(&path).unwrap();
    assert!(
        drawing.matches("<circle").count() == 2
            && drawing.contains("&lt;A&amp;B&gt;")
            && !drawing.contains("NaN"),
        "{drawing}"
    );
}

#[test]
fn a_file_that_is_not_json_is_told_so() {
    for (input, cause) in [
        (&b" \n"[..], "it is empty, but must be a network in JSON"),
        (b"px,py,pz\n0,0,0\n", "it begins with \"px,py,pz\", but must be a network in JSON"),
        (b"{'tensors': []}", "it is not valid JSON: key must be a string at line 1 column 2"),
        (b"PK\x03\x04\xff", "it is a zip archive"),
        (br#"{"\u001b[2J": 1}"#, r"unknown field `\u{1b}[2J`"),
    ] {
        let outcome = run("contract", input);
        assert!(outcome.status == Some(1) && outcome.err.contains(cause), "{}", outcome.err);
    }
}
