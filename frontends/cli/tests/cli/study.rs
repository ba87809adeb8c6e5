use std::collections::BTreeMap;
use std::time::Duration;

use planartn_study::Stats;
use serde_json::{Value, json};

use crate::support::*;

fn counts(csv: &str) -> BTreeMap<String, (u64, u64)> {
    let stats: Stats = csv.parse().unwrap();
    stats
        .rows()
        .iter()
        .map(|row| (format!("{} {}", row.decoder, row.json_metadata), (row.shots, row.errors)))
        .collect()
}

#[test]
fn a_killed_run_resumes_to_the_same_counts() {
    let command = "simulate --distance 5,11 --p 0.12,0.17 --decoder auto,matching --max-shots 8000 --max-errors 900 --seed 3";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stats.csv");
    let (resumable, read) = (format!("{command} --out {}", path.display()), || {
        std::fs::read_to_string(&path).unwrap_or_default()
    });

    let mut child = start(&format!("{resumable} --threads 1"));
    while read().lines().count() < 2 {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let part = counts(&read());
    succeed(&format!("{resumable} --threads 2"), "");

    let whole = counts(&succeed(&format!("{command} --threads 3"), ""));
    assert_eq!((counts(&read()), whole.len()), (whole.clone(), 8));
    assert_ne!(part, whole);
    assert!(run(&resumable, "").err.contains("already meets the limits"));
}

#[test]
fn metadata_and_names_describe_each_point() {
    let flags = "--code rotated --deformation xzzx --distance 3x5 --noise biased:10 --p 0.1 --erasure 0.25";
    let csv = succeed(
        &format!("simulate {flags} --decoder mps,guided_chi8,matching --chi 4,16 --max-shots 1e2"),
        "",
    );
    let stats: Stats = csv.parse().unwrap();
    let mut names: Vec<_> = stats.rows().iter().map(|row| &*row.decoder).collect();
    names.sort();
    assert_eq!(names, ["guided_chi8", "matching", "mps_chi16", "mps_chi4"]);
    let expected = json!({"code": "rotated", "deformation": "xzzx", "noise": "biased:10", "p": 0.1, "erasure": 0.25, "rows": 3, "cols": 5, "d": 3});
    assert!(stats.rows().iter().all(|row| row.json_metadata == expected && row.shots == 100));
}

#[test]
fn from_counts_to_a_threshold_and_plots() {
    let csv = succeed(
        "simulate --noise bitflip --distance 5,11 --p 0.07,0.09,0.11,0.13,0.15 --decoder auto,matching --max-shots 4000 --seed 1",
        "",
    );
    let fit: Value = serde_json::from_str(&succeed("threshold --decoder auto --json", &*csv)).unwrap();
    assert!(
        (fit["threshold"].as_f64().unwrap() - 0.109).abs() < 3.0 * fit["standard_error"].as_f64().unwrap()
    );
    let expected = succeed("threshold", &*csv);
    assert!(
        expected.starts_with("auto, code=planar, noise=bitflip: p = 0.1") && expected.lines().count() == 2
    );
    as_people_save(&csv).into_iter().for_each(|variant| assert_eq!(succeed("threshold", variant), expected));

    let refused = run("threshold --decoder auto --where p=0.07,0.09", &*csv);
    assert_eq!((refused.status, &*refused.out), (Some(1), ""));
    assert!(refused.err.contains("no crossing for p from 0.07 to 0.09"), "{}", refused.err);

    let counts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&counts, &csv).unwrap();
    assert!(run(&format!("plot --out {}", counts.path().display()), &*csv).err.contains("it holds counts"));
    assert_eq!(std::fs::read_to_string(&counts).unwrap(), csv);
    assert!(run("plot --out rates.png", &*csv).err.contains("a plot is SVG"));

    assert_eq!(succeed("plot", &*csv).matches("<polygon").count(), 4);
    assert_eq!(succeed("plot --ratio auto --where d=11", &*csv).matches("<polygon").count(), 1);
    assert_eq!(succeed("plot --x d --decoder auto", &*csv).matches("<polygon").count(), 5);
}

#[test]
fn a_noise_file_and_erasures_steer_the_recovery() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name).display().to_string()
    };
    for variant in as_people_save("px,py,pz\n0.4,0,0\n0.4,0,0\n0.01,0,0\n") {
        assert_eq!(
            succeed(&format!("decode --distance 1x3 --noise-file {}", save("n.csv", &variant)), "01\n"),
            "XXI\n"
        );
    }
    let refused =
        run(&format!("decode --distance 1x3 --noise-file {}", save("n.csv", b"px,py,pz\n.5,.5,.5\n")), "");
    assert!(refused.status == Some(1) && refused.err.contains("n.csv: line 2 (row 1): px + py + pz is 1.5"));

    let command = |erasures: &[u8]| {
        format!("decode --distance 1x3 --noise bitflip --p 0.01 --erasures {}", save("e.01", erasures))
    };
    for variant in as_people_save("000\n110\n") {
        assert_eq!(succeed(&command(&variant), "01\n01\n"), "IIX\nXXI\n");
    }
    for (erasures, answers, cause) in [
        ("000\n", "IIX\n", "e.01: it has no erasure for line 2 of standard input"),
        ("000\n000\n000\n", "IIX\nIIX\n", "e.01, line 3: standard input has no syndrome for it"),
        ("000\n00\n", "IIX\n", "e.01, line 2, shot 2: its length is 2, but a shot has 3 bits"),
    ] {
        let refused = run(&command(erasures.as_bytes()), "01\n01\n");
        assert!(
            refused.status == Some(1) && refused.out == answers && refused.err.contains(cause),
            "{}",
            refused.err
        );
    }
}

#[test]
fn misspelt_decoders_and_keys_are_refused() {
    let counts = succeed("simulate --distance 3 --p 0.1 --max-shots 64 --decoder auto,matching --seed 1", "");
    for (flags, cause) in
        [("--decoder auto,mtching", "\"mtching\": there are auto, matching"), ("--ignore nose", "\"nose\"")]
    {
        let outcome = run(&format!("plot {flags}"), counts.clone());
        assert!(outcome.status == Some(1) && outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn bad_studies_write_nothing() {
    for (flags, status) in [
        ("--p 0.1", 2),
        ("--max-shots 5", 2),
        ("--p 0.1 --max-shots 5 --shard 2/2", 2),
        ("--p 0.1 --max-shots 5 --noise-file n.csv", 2),
        ("--p 0.1,1.5 --max-shots 5", 1),
        ("--noise bitflip --p 1 --max-errors 1", 1),
        ("--p 0.1 --max-shots 5 --decoder matchgate", 1),
    ] {
        let outcome = run(&format!("simulate --distance 3 {flags}"), "");
        assert_eq!((outcome.status, &*outcome.out), (Some(status), ""), "{flags}");
    }
    if cfg!(target_os = "linux") {
        let outcome = run("simulate --distance 3 --p 0.1 --max-shots 5 --out /dev/full", "");
        assert!(outcome.status == Some(1) && outcome.err.contains("No space left"));
    }
}

#[test]
fn a_noise_file_is_sorted_by_its_column_of_qubits() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let decode = |text: &str| {
        std::fs::write(&file, text).unwrap();
        run(&format!("decode --distance 1x3 --noise-file {}", file.path().display()), "01\n")
    };
    // XXI has the odds 0.4/0.6 · 0.3/0.7, and IIX has 0.001/0.999.
    let sorted = decode("qubit,px,py,pz\n2,0.001,0,0\n1,0.3,0,0\n0,0.4,0,0\n");
    assert_eq!((&*sorted.out, &*sorted.err), ("XXI\n", ""));
    let as_written = decode("qubit,px,py,pz\n7,0.001,0,0\n1,0.3,0,0\n0,0.4,0,0\n");
    assert!(as_written.out == "IIX\n" && as_written.err.contains("the column qubit is ignored"));
    assert_eq!(decode("0.01,0,0,\n0.02,0,0,\n0.03,0,0,\n").out, "IIX\n");
}

/// Rows of sinter's whose curves cross at p = 0.1, with a further key in their metadata.
fn crossing_curves(pair: &str) -> String {
    let row = |(d, p): (f64, f64)| {
        let errors = (1e5 / (1.0 + (2.0 - 4.0 * (p - 0.1) * d.powf(0.7)).exp())).round();
        let metadata = format!(r#"{{"d":{d},"p":{p},{pair}}}"#).replace('"', "\"\"");
        format!("    100000,{errors:>10},         0,   1.000,décodeur,{d}:{p},\"{metadata}\",\n")
    };
    let points = [5.0, 9.0].into_iter().flat_map(|d| [0.08, 0.09, 0.11, 0.12].map(|p| (d, p)));
    format!("{}\n{}", Stats::HEADER, points.map(row).collect::<String>())
}

#[test]
fn infinite_metadata_is_read() {
    let csv = crossing_curves(r#""eta":Infinity"#);
    assert!(succeed("threshold --where eta=inf", &*csv).starts_with("décodeur, eta=Infinity: p = 0.100"));
    assert!(!succeed("plot --ignore eta", &*csv).contains("Infinity"));
}

#[test]
fn a_last_line_that_was_cut_short_is_dropped_with_a_note() {
    let csv = crossing_curves(r#""eta":1"#);
    let file = tempfile::NamedTempFile::new().unwrap();
    let row = csv.lines().last().unwrap();
    for length in [8, row.find('é').unwrap() + 1, row.len() - 5] {
        let cut = [csv.as_bytes(), &row.as_bytes()[..length]].concat();
        for command in ["threshold", "plot"] {
            let outcome = run(command, &*cut);
            assert_eq!(outcome.err, "note: standard input: line 10 was cut short, and is dropped\n");
            assert_eq!((outcome.status, outcome.out), (Some(0), succeed(command, &*csv)));
        }
        std::fs::write(&file, &cut).unwrap();
        assert!(run(&format!("plot --out {}", file.path().display()), &*csv).err.contains("it holds counts"));
    }
    let resumed =
        run(&format!("simulate --distance 1 --p 0.1 --max-shots 1 --out {}", file.path().display()), "");
    assert!(resumed.status == Some(0) && resumed.err.contains("line 10 was cut short"), "{}", resumed.err);
}

#[test]
fn metadata_cannot_steer_the_terminal() {
    let csv = crossing_curves(r#""note":"\u001b[2J\n\u009b""#);
    let json = succeed("threshold --json", &*csv);
    assert!(!json.trim_end().contains(char::is_control));
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["label"], "décodeur, note=\u{1b}[2J\n\u{9b}");
    let refused = run("threshold --where d=5", &*csv).err;
    for text in [succeed("threshold", &*csv), refused] {
        assert!(
            text.contains(r"note=\u{1b}[2J\n\u{9b}") && !text.trim_end().contains(char::is_control),
            "{text:?}"
        );
    }
}

#[test]
fn flags_take_hyphens_and_underscores_alike() {
    let with =
        |flag: &str| counts(&succeed(&format!("simulate --distance 3 --p 0.1 --seed 1 {flag} 100"), ""));
    assert_eq!(with("--max_shots"), with("--max-shots"));
}
