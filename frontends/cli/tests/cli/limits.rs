//! Absurd sizes are refused, with too little memory and time to try them.

use std::path::Path;
use std::process::Command;

#[test]
fn absurd_sizes_are_refused_under_a_cap_on_memory_and_time() {
    let huge = 1u64 << 62;
    let tensor = format!(r#"{{"indices": ["i"], "shape": [{huge}], "data": [1]}}"#);
    let predict = "predict --in /dev/null --dem";
    let cases = [
        ("decode --distance 10000000 --p 0.1 --in", String::new(), "from 1 to 500"),
        (
            "decode --distance 25 --p 0.1 --decoder mps --chi 1000000 --in",
            "0".repeat(1200),
            "but 4.3 GB is available",
        ),
        ("decode --distance 25 --p 0.1 --chi 2000000 --in", String::new(), "from 1 to 1048576"),
        ("contract", format!(r#"{{"tensors": [{tensor}, {tensor}]}}"#), "holds 4.6e18 entries"),
        ("contract", "[".repeat(1_000_000), "must be an object"),
        ("contract", format!(r#"{{"tensors": [{{"data": {}"#, "[".repeat(1_000_000)), "tensor 0, entry 0 of"),
        (predict, "repeat 1000000000000 {\nerror(0.1) D0\n}".into(), "the repeat count is 1000000000000"),
        (predict, "repeat 2 {\n".repeat(100_000), "nested at most 100 deep"),
        (predict, "error(0.1) D100000000000000".into(), "it reaches detector 100000000000000"),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for (arguments, input, cause) in cases {
        std::fs::write(&file, input).unwrap();
        // 4 GiB of address space, and 5 seconds of processor time.
        let script = format!(r#"ulimit -v 4194304 && ulimit -t 5 && exec "$0" --threads 2 {arguments} "$1""#);
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_planartn")])
            .arg(file.path())
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(cause),
            "{arguments}: {message}"
        );
    }
}

/// Runs the command in `folder` with so many kilobytes of address space, and gives its status and
/// messages. One that spins is killed for its use of the processor.
fn run_capped(kilobytes: u64, arguments: &str, folder: &Path) -> (Option<i32>, String) {
    let script = format!(r#"ulimit -v {kilobytes} && ulimit -t 30 && exec "$0" {arguments}"#);
    let mut shell = Command::new("sh");
    let output =
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_planartn")]).current_dir(folder).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn every_command_finishes_or_refuses_under_a_tight_cap() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    // Its bonds are large enough for OpenBLAS.
    save("network", &crate::contract::hard_squares(14));
    save("syndromes", &"0100\n".repeat(100));
    save("model", "error(0.1) D0 D1 L0\nerror(0.1) D1\ndetector D2\n");
    save("events", "1101\n");
    save("stats", include_str!("../corpus/stats/good-crossing.csv"));
    let shots = "--dem model --in events --in_format 01 --in_includes_appended_observables";
    let commands = [
        "--version",
        "contract network --chi 48",
        "decode --distance 2 --p 0.1 --in syndromes",
        "simulate --distance 7 --p 0.1,0.2 --decoder mps_chi40 --max-shots 1",
        "threshold stats",
        "plot stats",
        "demo --shots 16",
        &format!("predict {shots}"),
        &format!("count_mistakes {shots}"),
    ];
    for (megabytes, command) in
        [100, 150, 250, 350, 500, 1000].into_iter().flat_map(|cap| commands.map(|one| (cap, one)))
    {
        let (status, message) =
            run_capped(1000 * megabytes, &format!("--threads 4 {command}"), folder.path());
        let is_refused = megabytes < 250 && status == Some(1) && message.starts_with("error: ");
        assert!(status == Some(0) || is_refused, "{command} in {megabytes} MB: {status:?} {message}");
    }
}

#[test]
fn running_out_of_memory_is_an_error() {
    let (status, message) = run_capped(150_000, "--threads 1 contract /dev/zero", Path::new("/"));
    assert!(status == Some(1) && message.starts_with("error: out of memory"), "{status:?} {message}");
}

#[test]
fn a_study_counts_the_memory_of_its_threads() {
    let study = "simulate --threads 4 --distance 500x20 --decoder mps --chi 32 --p 0.1,0.11,0.12,0.13 --max-shots 256";
    let (status, message) = run_capped(600_000, study, Path::new("/"));
    assert!(status == Some(1) && message.contains("is available"), "{status:?} {message}");
}
