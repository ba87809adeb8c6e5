use std::io::{BufRead, BufReader, Write};

use planartn_surface_code::{Distance, Family, Noise, NoiseModel, SurfaceCode};
use serde_json::{Value, json};

use crate::support::*;

const SMALL: &str = "decode --distance 2 --p 0.1";

fn syndromes(distance: usize, p: f64, shots: u64) -> String {
    let code = SurfaceCode::new(Family::Planar, Distance::square(distance).unwrap());
    let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(p).unwrap());
    (0..shots).map(|shot| format!("{}\n", code.syndrome(&noise.sample(3, shot)).unwrap())).collect()
}

#[test]
fn json_gives_the_cosets_of_the_recovery() {
    let record = |flags: &str| {
        serde_json::from_str::<Value>(&succeed(&format!("{SMALL} --json {flags}"), "0000\n")).unwrap()
    };
    let mps = record("--decoder mps --noise bitflip");
    assert_eq!(
        (&mps["recovery"], &mps["method"], &mps["converged"]),
        (&json!("IIIII"), &json!("mps"), &json!(true))
    );
    assert!((mps["ln_p"]["X"].as_f64().unwrap() + 4.122_744_036_743_798).abs() < 1e-12);
    assert_eq!((mps["ln_p"].get("Y"), mps["ln_p"].get("Z")), (Some(&Value::Null), Some(&Value::Null)));
    assert_eq!(
        record("--decoder matching"),
        json!({"recovery": "IIIII", "method": "matching", "converged": null})
    );
    assert_eq!(record("")["method"], "guided");
}

#[test]
fn neither_threads_nor_the_source_change_the_output() {
    let (input, file) = (syndromes(7, 0.15, 5000), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &input).unwrap();
    let command = "decode --distance 7 --p 0.15 --json";
    let expected = succeed(&format!("{command} --threads 1 --in {}", file.path().display()), "");
    assert_eq!(expected.lines().count(), 5000);
    assert_eq!(succeed(&format!("{command} --threads 3"), input), expected);
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let text = "0100\n1001\n0000\n";
    let expected = succeed(SMALL, text);
    let of_numpy = "0 1 0 0\n1 0 0 1\n0 0 0 0\n".replace('0', "0.#e+").replace('1', "1.#e+");
    let of_numpy = of_numpy.replace('#', "000000000000000000").replace('+', "+00");
    let separated =
        ["0 1 0 0\n1,0,0,1\n0;0;0\t0\n", &of_numpy, "0.0,1.0,0,-0.0\n1. 0. 0. 1.\n0000\n"].map(Vec::from);
    for variant in as_people_save(text).into_iter().chain(separated) {
        assert_eq!(succeed(SMALL, variant), expected);
    }
}

#[test]
fn bad_lines_are_named_after_the_answers_before_them() {
    let good = "1000\n".repeat(5000);
    let cases = [
        ("010\n", "its length is 3, but a shot has 4 bits"),
        ("0 12\n", "character 4 is '2', but must be 0 or 1"),
        ("0.0 0.5 0.0 0.0\n", "number 2 is \"0.5\", but must be 0 or 1"),
        ("0.0 01 0.0 0.0\n", "number 2 is \"01\""),
        ("0.0 1.0 0.0\n", "its length is 3"),
        ("00.0\n", "character 3 is '.'"),
        ("\n", "it is empty"),
        ("0100\n", "the noise cannot produce this syndrome"),
        (&"0".repeat(2 << 20), "bytes long"),
    ];
    for (bad, cause) in cases {
        let outcome = run(&format!("{SMALL} --noise bitflip"), format!("{good}{bad}{good}"));
        assert_eq!((outcome.status, outcome.out.lines().count()), (Some(1), 5000), "{cause}");
        assert!(
            outcome.err.contains("standard input, line 5001") && outcome.err.contains(cause),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn bad_flags_are_refused_with_the_cause() {
    let cases = [
        ("--distance 3 --p 1.5", 1, "p is 1.5, but must be from 0 to 1"),
        ("--distance 3 --p -0.1", 1, "p is -0.1"),
        ("--distance 3 --p 0.1 --in missing.01", 1, "cannot open missing.01"),
        ("--distance 10000000 --p 0.1", 2, "from 1 to 500"),
        ("--distance 3 --p 0.1 --noise loud", 2, "depolarizing, bitflip"),
        ("--distance 3 --p 0.1 --chi 0", 2, "from 1 to 1048576"),
        ("--distance 3 --p 0.1 --threads 0", 2, "from 1 to"),
        ("--distance 3", 2, "--p"),
    ];
    for (flags, status, cause) in cases {
        let outcome = run(&format!("decode {flags}"), "");
        assert_eq!(outcome.status, Some(status), "{flags}");
        assert!(outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn extreme_but_legal_settings_work() {
    assert_eq!(succeed("decode --distance 1 --p 0.1", "\n\n"), "I\nI\n");
    assert_eq!(succeed("decode --distance 1 --p 1 --noise phaseflip", "\n"), "Z\n");
    assert_eq!(succeed("decode --distance 2 --p 0", "0000"), "IIIII\n");
    assert_eq!(succeed(SMALL, ""), "");
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let mut child = start("decode --distance 1x2 --p 0.1");
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for line in ["0\n", "0\r\n", "0\n"] {
        input.write_all(line.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), "II");
    }
    // A bad line ends the command, though its input stays open.
    input.write_all(b"00\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let mut child = start(SMALL);
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"0000\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn unconverged_shots_are_answered_and_counted() {
    let outcome = run("decode --distance 15 --p 0.18 --chi 2 --json", syndromes(15, 0.18, 20));
    let marked = outcome.out.matches("\"converged\":false").count();
    assert_eq!((outcome.status, outcome.out.lines().count()), (Some(0), 20));
    assert!(
        marked > 0 && outcome.err.contains(&format!("{marked} of 20 shots did not converge")),
        "{}",
        outcome.err
    );
}

#[test]
fn the_demo_beats_matching() {
    let table = succeed("demo --shots 256 --p 0.14", "");
    let failures = |decoder: &str| -> u32 {
        table
            .lines()
            .find_map(|line| line.strip_prefix(decoder))
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(3 * failures("auto") < failures("matching"), "{table}");
}

#[test]
fn a_misspelt_instruction_set_is_refused() {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_planartn"));
    let output = command.args(SMALL.split(' ')).env("PLANARTN_SIMD", "avx-2").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("PLANARTN_SIMD is \"avx-2\""));
}
