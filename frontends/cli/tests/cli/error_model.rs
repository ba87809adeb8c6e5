//! `predict` and `count_mistakes`.

use std::io::{BufRead, BufReader, Write};

use rand::prelude::*;
use tempfile::TempDir;

use crate::support::{as_people_save, run, start, succeed};

/// D0 alone is a flip of L0 with probability 0.9. D2 never fires.
const MODEL: &str = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\ndetector D2\nerror(0.25) L1\n";

/// A folder that holds the model. In arguments, `@` stands for it.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("model", MODEL);
        folder
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> String {
        let model = if arguments.contains("--dem") { "" } else { " --dem @model" };
        format!("{arguments}{model}").replace('@', &format!("{}/", self.0.path().display()))
    }
}

/// The distance-5 memory that the library's tests use, and so many of its shots in `01`, with observables.
fn memory(folder: &Folder, shots: usize) -> String {
    let data =
        |name| std::fs::read(format!("{}/../dem/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    folder.write("model", data("rotated_d5.dem"));
    let line = |bytes: &[u8]| {
        (0..121).map(|bit| char::from(b'0' + (bytes[bit / 8] >> (bit % 8) & 1))).collect::<String>()
    };
    data("rotated_d5.b8").chunks(16).take(shots).map(|bytes| line(bytes) + "\n").collect()
}

#[test]
fn predict_has_pymatchings_flags_and_defaults() {
    let folder = Folder::new();
    let predict = |flags: &str, input: &[u8]| succeed(&folder.command(&format!("predict {flags}")), input);
    assert_eq!(predict("", &[1, 3, 0]), "10\n00\n00\n");
    assert_eq!(predict("", &[]), "");
    assert_eq!(
        predict("--in_format=hits --out_format dets --enable_correlations", b"0\n\n"),
        "shot L0\nshot\n"
    );
    assert_eq!(
        predict("--in_format dets --in_includes_appended_observables --out_format b8", b"shot D0 L1"),
        "\x01"
    );

    folder.write("shots", "100\n");
    assert_eq!(
        predict("--in @shots --in_format 01 --out @out --posteriors_out @posteriors --chi 2", b""),
        ""
    );
    let posteriors: Vec<f64> =
        folder.read("posteriors").trim().split(',').map(|word| word.parse().unwrap()).collect();
    assert_eq!((&*folder.read("out"), posteriors.len()), ("10\n", 2));
    assert!((posteriors[0] - 0.9).abs() < 1e-12 && (posteriors[1] - 0.25).abs() < 1e-12);
}

#[test]
fn a_shot_with_any_wrong_observable_is_one_mistake() {
    let folder = Folder::new();
    let appended = folder.command("count_mistakes --in_includes_appended_observables");
    assert_eq!(succeed(&appended, "10010\n10001\n00001\n"), "2 / 3\n");
    folder.write("flips", [1, 2, 0]);
    let outcome = run(
        &folder.command("count_mistakes --obs_in @flips --obs_in_format b8 --time --out @out"),
        "100\n100\n000\n",
    );
    assert_eq!((outcome.status, &*outcome.out, &*folder.read("out")), (Some(0), "", "1 / 3\n"));
    assert!(outcome.err.starts_with("Total decoding time: "));
    let unknown = run(&folder.command("count_mistakes"), "100\n");
    assert!(unknown.status == Some(2) && unknown.err.contains("--obs_in"));
}

#[test]
fn files_as_people_save_them() {
    let folder = Folder::new();
    let texts = [MODEL, "100\n110\n", "shot L0\nshot L1\n"].map(as_people_save);
    for ((model, shots), flips) in texts[0].iter().zip(&texts[1]).zip(&texts[2]) {
        folder.write("model", model);
        folder.write("flips", flips);
        assert_eq!(
            succeed(&folder.command("count_mistakes --obs_in @flips --obs_in_format dets"), &**shots),
            "1 / 2\n"
        );
    }
}

#[test]
fn bad_input_names_the_place_and_the_cause() {
    let folder = Folder::new();
    folder.write("bad", "error(0.1) D0\nrepeat 1000000000000 {\n}");
    folder.write("one", "10\n");
    let cases = [
        ("predict --dem @bad", ""),
        ("predict --dem -", ""),
        ("predict", "100\n"),
        ("predict", "\x10"),
        ("predict --in_format 01", "100\n001\n"),
        ("predict --in_format 01", "100\n10"),
        ("predict --in_format r8", "\x03\x01"),
        ("predict --in_format 01 --out_format ptb64", "100\n"),
        ("predict --out @same --posteriors_out @./same", ""),
        ("count_mistakes --obs_in @one", "100\n100\n"),
        ("count_mistakes --obs_in @one", ""),
    ];
    let report = |(arguments, input): (&str, &str)| {
        let outcome = run(&folder.command(arguments), input);
        assert_eq!(outcome.status, Some(1), "{arguments}");
        format!("{:?} {}", outcome.out, outcome.err.replace(&format!("{}/", folder.0.path().display()), ""))
    };
    insta::assert_snapshot!(cases.map(report).concat());
}

#[test]
fn a_failed_run_leaves_files_as_they_were() {
    let folder = Folder::new();
    folder.write("out", "precious");
    let outcome = run(
        &folder.command("predict --in_format 01 --out @out --posteriors_out @new"),
        "100\n".repeat(20_000) + "001\n",
    );
    assert!(outcome.status == Some(1) && outcome.err.contains("shot 20001:"), "{}", outcome.err);
    assert_eq!((&*folder.read("out"), folder.0.path().read_dir().unwrap().count()), ("precious", 2));
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_never_replaces_an_input() {
    let (folder, network) = (Folder::new(), r#"{"tensors": []}"#);
    let files = [("model", MODEL), ("shots", "100\n"), ("flips", "10\n"), ("network", network)];
    files.iter().for_each(|(name, text)| folder.write(name, text));
    for command in [
        folder.command("predict --in @shots --in_format 01 --out @shots"),
        folder.command("predict --in @shots --in_format 01 --posteriors_out @./model"),
        folder.command("count_mistakes --in @shots --obs_in @flips --out @flips"),
        format!("contract {0}/network --draw {0}/network", folder.0.path().display()),
    ] {
        let outcome = run(&command, "");
        assert!(outcome.status == Some(1) && outcome.err.contains("it is an input too"), "{}", outcome.err);
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
fn links_stay_links_and_a_full_disk_is_an_error() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("target", folder.0.path().join("link")).unwrap();
    succeed(&folder.command("predict --out @link"), [1]);
    assert_eq!(folder.read("target"), "10\n");
    for flag in ["--out", "--posteriors_out"] {
        let outcome = run(&folder.command(&format!("predict {flag} /dev/full")), [1]);
        assert!(outcome.status == Some(1) && outcome.err.contains("cannot write /dev/full"));
    }
}

#[test]
fn each_shot_is_answered_before_the_next_comes() {
    let folder = Folder::new();
    for (format, shot) in [("01", &b"100\r\n"[..]), ("b8", &[1]), ("r8", &[0, 2]), ("hits", b"0\n")] {
        let mut child = start(&folder.command(&format!("predict --in_format {format}")));
        let (mut input, mut answers) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for _ in 0..3 {
            input.write_all(shot).unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), "10");
        }
        // Nobody reads the next answer, which ends the command quietly.
        drop(answers);
        input.write_all(shot).unwrap();
        drop(input);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
    }
}

#[test]
fn threads_change_nothing() {
    let folder = Folder::new();
    let shots = memory(&folder, 50);
    let [one, three] = [1, 3].map(|threads| {
        let flags = format!(
            "--in_includes_appended_observables --min_gap inf --threads {threads} --posteriors_out @p"
        );
        let outcome = run(&folder.command(&format!("predict --in_format 01 {flags}")), &*shots);
        (outcome.status, outcome.out, outcome.err, folder.read("p"))
    });
    assert_eq!(one, three);
    assert_eq!((one.0, one.1.lines().count()), (Some(0), 50));
}

#[test]
fn unconverged_shots_are_counted_and_get_no_advice_that_cannot_help() {
    // A random code far above its threshold. No list holds a fair share of its explanations.
    let (folder, mut rng) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let line = |error: usize| {
        let others = (0..60).choose_multiple(&mut rng, 6).into_iter().map(|other| format!(" D{other}"));
        format!("error(0.3){} D{} L{}\n", others.collect::<String>(), error % 60, error % 8)
    };
    folder.write("model", (0..150).map(line).collect::<String>());
    let shots = ["01", "10", "11"].map(|pair| pair.repeat(30) + "\n").concat();
    let outcome = run(&folder.command("predict --in_format 01 --chi 64"), shots.as_bytes());
    assert_eq!((outcome.status, outcome.out.lines().count()), (Some(0), 3));
    assert!(
        outcome.err.contains("of 3 shots did not converge") && !outcome.err.contains("chi"),
        "{}",
        outcome.err
    );
}

#[test]
fn text_is_not_taken_for_the_default_binary_format() {
    let folder = Folder::new();
    for detectors in [6, 8, 16, 24] {
        let model: String = (0..detectors).map(|detector| format!("error(0.1) D{detector} L0\n")).collect();
        folder.write("model", model);
        let zeros = |text: &str| text.repeat(detectors - 1);
        let lines = [
            format!("1{}\n", zeros("0")),
            format!("1{}\n", zeros(" 0")),
            format!("1.0e+00{}\n", zeros(",0.0e+00")),
        ];
        let others = ["0,3\n\n5\n", "shot D1\n", "True,False,False\n"].map(String::from);
        let saved = lines.iter().chain(&others).flat_map(|text| as_people_save(text));
        for text in saved.chain([b"3\n".into(), b"\n\n\n".into(), b"\x93NUMPY\x01\0v\0{'".into()]) {
            let outcome = run(&folder.command("predict"), &*text);
            assert!(
                outcome.status == Some(1)
                    && outcome.out.is_empty()
                    && outcome.err.contains("give --in_format"),
                "{detectors} detectors, {text:?}: {}",
                outcome.err
            );
        }
    }
    assert_eq!(succeed(&folder.command("predict --in_format b8"), "10\n").lines().count(), 1);
}

#[test]
fn packed_shots_are_not_taken_for_text() {
    let folder = Folder::new();
    // Every byte is a possible shot of this model, and flips L0 if it has an odd number of ones.
    folder.write("model", (0..8).map(|detector| format!("error(0.1) D{detector} L0\n")).collect::<String>());
    let every_byte: Vec<u8> = (0..=255).collect();
    for shots in [&b"01"[..], b"\n", b"\x20\x09\n", b"0\0\0\n\0", b"0\n\0", &[0x20; 200], &every_byte] {
        let parities: String = shots.iter().map(|byte| format!("{}\n", byte.count_ones() % 2)).collect();
        assert_eq!(succeed(&folder.command("predict"), shots), parities);
    }
}

#[test]
fn a_closed_pipe_does_not_cost_the_other_output() {
    let (folder, shots) = (Folder::new(), 50_000);
    folder.write("shots", vec![1; shots]);
    for outputs in [
        "--out @file --posteriors_out -",
        "--posteriors_out @file",
        "--posteriors_out @file --out /dev/stdout",
    ] {
        folder.write("file", "stale");
        let mut child = start(&folder.command(&format!("predict --threads 1 --in @shots {outputs}")));
        drop(child.stdout.take());
        assert_eq!((child.wait().unwrap().code(), folder.read("file").lines().count()), (Some(0), shots));
    }
}
