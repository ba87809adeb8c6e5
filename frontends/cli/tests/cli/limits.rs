//! Absurd sizes are refused, with too little memory and time to try them.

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
