use std::io::Write;
use std::process::{Child, Command, Stdio};

pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn start(arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_planartn"));
    command
        .args(arguments.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub fn run(arguments: &str, input: impl Into<Vec<u8>>) -> Outcome {
    let (mut child, input) = (start(arguments), input.into());
    let mut stdin = child.stdin.take().unwrap();
    // The command may rightly stop before it has read everything.
    std::thread::spawn(move || stdin.write_all(&input).ok());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

#[track_caller]
pub fn succeed(arguments: &str, input: impl Into<Vec<u8>>) -> String {
    let outcome = run(arguments, input);
    assert_eq!((outcome.status, &*outcome.err), (Some(0), ""), "{arguments}");
    outcome.out
}

/// The ways that people save one text file.
pub fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        format!("\u{feff}{windows}").into(),
        utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n ").into(),
        text.trim_end().into(),
        format!("{text}\n\n").into(),
        windows.into(),
    ]
}
