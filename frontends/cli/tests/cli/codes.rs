//! Codes from files, the colour and toric codes, and the details of a prediction.

use std::fs;

use serde_json::{Value, json};

use crate::support::{as_people_save, run, succeed};

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn printed_stabilizers_decode_as_their_code_does_however_they_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let (path, syndromes) = (folder.path().join("code.txt"), "00000000\n00110000\n11110000\n");
    let built_in = succeed("decode --code toric --distance 2 --p 0.1 --json", syndromes);
    assert!(
        built_in.contains(r#""ln_p":{"II":"#)
            && objects(&built_in)[0]["ln_p"].as_object().unwrap().len() == 16
    );
    for saved in as_people_save(&succeed("stabilizers --code toric --distance 2", "")) {
        fs::write(&path, saved).unwrap();
        assert_eq!(
            succeed(&format!("decode --code-file {} --p 0.1 --json", path.display()), syndromes),
            built_in
        );
    }
    fs::write(&path, "ZZ\nXI\n").unwrap();
    let refusal = run(&format!("decode --code-file {} --p 0.1", path.display()), "");
    assert!(refusal.status == Some(1) && refusal.err.contains("code.txt: the stabilizers on lines 1 and 2"));
    assert_eq!(
        run(&format!("decode --code-file {} --distance 3 --p 0.1", path.display()), "").status,
        Some(2)
    );
}

#[test]
fn codes_from_files_make_one_family_with_the_threshold_of_the_built_in_ones() {
    let folder = tempfile::tempdir().unwrap();
    let save = |distance: usize| {
        let path = folder.path().join(format!("{distance}.txt"));
        fs::write(&path, succeed(&format!("stabilizers --code colour --distance {distance}"), "")).unwrap();
        path.display().to_string()
    };
    let flags = "--noise bitflip --p 0.07,0.09,0.11,0.13,0.15 --max-shots 3000 --seed 1";
    let stats = succeed(&format!("simulate --code-file {} {} {flags}", save(5), save(11)), "");
    let fit = &objects(&succeed("threshold --json", &*stats))[0];
    assert_eq!((&fit["size_key"], &fit["distances"]), (&json!("n"), &json!([19, 91])));
    let built_in = succeed(&format!("simulate --code colour --distance 5,11 {flags}"), "");
    let other = &objects(&succeed("threshold --json", built_in))[0];
    let [values, errors] =
        ["threshold", "standard_error"].map(|key| [fit, other].map(|fit| fit[key].as_f64().unwrap()));
    // The two studies draw different shots. Large colour codes cross near 10.9%.
    assert!(
        values.iter().all(|value| (0.085..0.125).contains(value)) && errors.iter().all(|&error| error < 0.01)
    );
    assert!((values[0] - values[1]).abs() < 3.0 * errors[0].hypot(errors[1]), "{fit} {other}");
    assert!(stats.contains(r#"""code"":""file:"#) && succeed("plot", &*stats).contains("n=91"));
}

#[test]
fn details_give_each_gap_and_change_no_prediction() {
    let folder = tempfile::tempdir().unwrap();
    let [model, details] = ["model.dem", "details.jsonl"].map(|name| folder.path().join(name));
    let predict = format!("predict --dem {} --in_format 01", model.display());
    let with_details = format!("{predict} --details_out {}", details.display());
    fs::write(&model, "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1").unwrap();
    assert_eq!(succeed(&with_details, "10\n00\n"), succeed(&predict, "10\n00\n"));
    let lines = objects(&fs::read_to_string(&details).unwrap());
    for (line, odds) in lines.iter().zip([9.0, 729.0]) {
        assert!((line["gap"].as_f64().unwrap() - f64::ln(odds)).abs() < 1e-12);
    }
    fs::write(&model, "error(0.1) D0 L0").unwrap();
    succeed(&with_details, "1\n");
    assert_eq!(
        fs::read_to_string(&details).unwrap(),
        "{\"gap\": null, \"converged\": true, \"method\": \"exact\"}\n"
    );
    assert!(run(&format!("{predict} --details_out -"), "1\n").err.contains("change --out or --details_out"));
}
