//! Results and messages.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use planartn_stabilizer::Code;

/// As many symbolic links in a row as Linux follows. More are surely a loop.
const MOST_LINKS: usize = 40;

/// Writes results to standard output at once, so that a program that waits for them gets them.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).context("cannot write to standard output")
}

/// Whether the reader of a pipe has left, as `head` does once it has enough.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Fails as a closed pipe does, which ends the command quietly, once nobody reads any of `sinks`.
pub fn stop_if_unread<'a>(sinks: impl IntoIterator<Item = &'a Sink>) -> anyhow::Result<()> {
    ensure!(sinks.into_iter().any(|sink| !sink.is_closed), io::Error::from(io::ErrorKind::BrokenPipe));
    Ok(())
}

/// Writes a file whole, or leaves it as it was. It must be none of the command's `inputs`.
pub fn save(path: &Path, inputs: &[Option<&Path>], contents: &str) -> anyhow::Result<()> {
    let mut sink = Sink::open(Some(path), inputs)?;
    sink.write(contents.as_bytes())?;
    sink.finish()
}

/// Standard output, or a file that is left as it was unless [`Sink::finish`] is reached.
pub struct Sink {
    name: String,
    target: Target,
    /// Whether it is a pipe whose reader has left.
    is_closed: bool,
}

enum Target {
    Standard,
    /// A device or a pipe, which has nothing to lose and must stay what it is.
    Direct(File),
    /// A temporary file, and the path that it is to replace. The first has no name, so even a run that is killed
    /// leaves nothing behind.
    Draft(File, PathBuf),
}

impl Sink {
    /// Standard output if there is no path, or it is `-`. Fails if it would replace one of the
    /// command's `inputs`, of which `None` is standard input.
    pub fn open(path: Option<&Path>, inputs: &[Option<&Path>]) -> anyhow::Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".into(), target: Target::Standard, is_closed: false });
        };
        let name = path.display().to_string();
        let target = Target::open(path).with_context(|| format!("cannot write {name}"))?;
        let is_replaced = |input: &Option<&Path>| {
            let input = input.filter(|input| *input != Path::new("-")).unwrap_or(Path::new("/dev/stdin"));
            matches!((&target, input.canonicalize()), (Target::Draft(_, own), Ok(input)) if *own == input)
        };
        ensure!(
            !inputs.iter().any(is_replaced),
            "cannot write {name}: it is an input too, and would be lost"
        );
        Ok(Self { target, name, is_closed: false })
    }

    /// Whether what is written to one would replace, or mix with, what is written to the other.
    pub fn collides_with(&self, other: &Self) -> bool {
        match (&self.target, &other.target) {
            (Target::Standard, Target::Standard) => true,
            (Target::Draft(_, own), Target::Draft(_, other)) => own == other,
            _ => false,
        }
    }

    /// Writes at once, with no buffer. A closed pipe is no failure, since the command may have
    /// another output to finish: see [`stop_if_unread`].
    pub fn write(&mut self, bytes: &[u8]) -> anyhow::Result<()> {
        let written = match &mut self.target {
            _ if self.is_closed => return Ok(()),
            Target::Standard => print(bytes),
            Target::Direct(file) | Target::Draft(file, _) => {
                file.write_all(bytes).with_context(|| format!("cannot write {}", self.name))
            }
        };
        self.is_closed = written.as_ref().is_err_and(is_closed_pipe);
        if self.is_closed { Ok(()) } else { written }
    }

    /// Puts the file in place.
    pub fn finish(self) -> anyhow::Result<()> {
        let Target::Draft(draft, path) = self.target else { return Ok(()) };
        replace(&path, draft).with_context(|| format!("cannot write {}", self.name))
    }
}

/// Gives the file at `path` the contents of `draft`, in one step.
fn replace(path: &Path, mut draft: File) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut copy = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        copy.as_file().set_permissions(old.permissions())?;
    }
    draft.rewind()?;
    io::copy(&mut draft, copy.as_file_mut())?;
    // Some file systems report a full disk only now.
    copy.as_file().sync_all()?;
    copy.persist(path).map(drop).map_err(|failure| failure.error)
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        let is_descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|at| path.starts_with(at));
        if path.exists() {
            // This also refuses a file that is read-only, which renaming would replace.
            let file = File::options().append(true).open(path)?;
            if is_descriptor || !file.metadata()?.is_file() {
                return Ok(Self::Direct(file));
            }
        }
        // A link must stay one, even if its file is yet to be made.
        let follow = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
        let path = std::iter::successors(Some(std::path::absolute(path)?), follow)
            .take(MOST_LINKS)
            .last()
            .unwrap_or_default();
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        let folder = folder.canonicalize()?;
        Ok(Self::Draft(tempfile::tempfile_in(&folder)?, folder.join(name)))
    }
}

/// Writes a line to standard error. Losing it is no reason to stop.
pub fn note(message: impl Display) {
    let lines: Vec<String> = message.to_string().split('\n').map(escape_controls).collect();
    let _ = writeln!(io::stderr(), "{}", lines.join("\n"));
}

/// The control characters, and those that reverse the direction of writing.
pub fn steers_terminal(found: char) -> bool {
    found.is_control() || matches!(found, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from a file, with an escape such as `\u{1b}` for each character that a terminal would obey.
pub fn escape_controls(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for found in text.chars() {
        if steers_terminal(found) {
            shown.extend(found.escape_default());
        } else {
            shown.push(found);
        }
    }
    shown
}

/// Tells of something in the file `name` that was passed over.
pub fn note_on_file(name: &str, remark: Option<impl Display>) {
    remark.into_iter().for_each(|remark| note(format_args!("note: {name}: {remark}")));
}

/// The advice for unconverged shots that a boundary MPS decided.
pub const LARGER_CHI: &str = "a larger --chi may help";

/// Says `where_marked` the unconverged shots of a code are, and adds [`LARGER_CHI`] if sweeps decide its shots.
pub fn advice_for_code(where_marked: &str, code: &Code) -> String {
    if code.is_surface_code() { format!("{where_marked}, and {LARGER_CHI}") } else { where_marked.into() }
}

/// Counts the shots that did not converge, if any did not, and adds any `advice`.
pub fn warn_of_unconverged(unconverged: u64, shots: u64, advice: Option<&str>) {
    if unconverged > 0 {
        let advice = advice.map(|advice| format!("; {advice}")).unwrap_or_default();
        note(format_args!(
            "warning: {unconverged} of {shots} shots did not converge, and got the best answer found{advice}"
        ));
    }
}
