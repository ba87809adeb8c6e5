//! A model's instructions, measured before they are unrolled. Nothing here recurses.

use super::instruction::{self, Instruction};
use super::{Effect, Fault};
use crate::Error;

pub(super) const MAX_DETECTORS: u64 = 1 << 24;
pub(super) const MAX_OBSERVABLES: u64 = 1 << 20;
const MAX_REPEATS: u64 = 1_000_000_000;
const MAX_NESTING: usize = 100;
/// In instructions and targets. A surface code of distance 5 with 10,000 rounds has 22 million.
pub(super) const MAX_UNROLLED: u64 = 30_000_000;

/// Instructions that are within all limits, and whose blocks are closed and run at least once.
pub(super) struct Program {
    instructions: Vec<Instruction>,
    pub detectors: usize,
    pub observables: usize,
}

/// What one pass through a block, or through the whole model, has done so far.
#[derive(Default)]
struct Extent {
    shift: u64,
    /// One past the highest detector, counted from the offset at the block's start; 0 for none.
    detectors: u64,
    size: u64,
}

impl Extent {
    /// Goes on with `count` passes through `body`.
    fn append(&mut self, body: &Self, count: u64) {
        if count > 0 && body.detectors > 0 {
            let last_offset = body.shift.saturating_mul(count - 1).saturating_add(self.shift);
            self.detectors = self.detectors.max(last_offset.saturating_add(body.detectors));
        }
        self.shift = self.shift.saturating_add(body.shift.saturating_mul(count));
        self.size = self.size.saturating_add(body.size.saturating_mul(count));
    }

    fn check(&self) -> Result<(), String> {
        if self.detectors > MAX_DETECTORS {
            let highest = amount(self.detectors - 1);
            return Err(format!(
                "it reaches detector {highest}, but a model may have at most {MAX_DETECTORS}"
            ));
        }
        if self.size > MAX_UNROLLED {
            return Err(format!(
                "unrolled, the model would have {} instructions and targets, but may have at most {MAX_UNROLLED}",
                amount(self.size)
            ));
        }
        Ok(())
    }
}

/// A count that may have saturated.
fn amount(count: u64) -> String {
    if count >= u64::MAX - 1 { "over 10^19".into() } else { count.to_string() }
}

/// A repeat whose closing brace is yet to come.
struct Block {
    line: usize,
    count: u64,
    /// Where its instruction is.
    start: usize,
    outer: Extent,
}

#[derive(Default)]
struct Parser {
    instructions: Vec<Instruction>,
    blocks: Vec<Block>,
    /// Of the innermost block.
    extent: Extent,
    observables: u64,
}

impl Parser {
    fn read(&mut self, mut text: &str, line: usize) -> Result<(), Error> {
        let refuse = |line| move |cause| Error::BadModel { line, cause };
        while let Some(instruction) = instruction::next(&mut text).map_err(refuse(line))? {
            // A block that is too large is named by its first line.
            let ended = self.blocks.last().filter(|_| matches!(instruction, Instruction::End));
            let place = ended.map_or(line, |block| block.line);
            self.push(instruction, line).map_err(refuse(place))?;
        }
        Ok(())
    }

    fn push(&mut self, instruction: Instruction, line: usize) -> Result<(), String> {
        let end = |indices: &[u64]| indices.iter().max().map_or(0, |last| last.saturating_add(1));
        let mut kept = self.instructions.len() + 1;
        match instruction {
            Instruction::Error { ref detectors, ref observables, .. } => {
                self.observables = self.observables.max(end(observables));
                if self.observables > MAX_OBSERVABLES {
                    return Err(format!(
                        "it names observable {}, but a model may have at most {MAX_OBSERVABLES}",
                        amount(self.observables - 1)
                    ));
                }
                let size = 1 + (detectors.len() + observables.len()) as u64;
                self.extent.append(&Extent { shift: 0, detectors: end(detectors), size }, 1);
            }
            Instruction::Shift(shift) => self.extent.append(&Extent { shift, detectors: 0, size: 1 }, 1),
            Instruction::Repeat(count) if count > MAX_REPEATS => {
                return Err(format!(
                    "the repeat count is {}, but may be at most {MAX_REPEATS}",
                    amount(count)
                ));
            }
            Instruction::Repeat(_) if self.blocks.len() == MAX_NESTING => {
                return Err(format!("repeats may be nested at most {MAX_NESTING} deep"));
            }
            Instruction::Repeat(count) => {
                let outer = std::mem::take(&mut self.extent);
                self.blocks.push(Block { line, count, start: self.instructions.len(), outer });
            }
            Instruction::End => {
                let block = self.blocks.pop().ok_or("} closes no repeat")?;
                let mut body = std::mem::replace(&mut self.extent, block.outer);
                if block.count == 0 || body.size == 0 {
                    kept = block.start;
                } else {
                    body.size = body.size.saturating_add(1);
                    self.extent.append(&body, block.count);
                }
            }
        }
        self.instructions.push(instruction);
        self.instructions.truncate(kept);
        if self.blocks.iter().any(|block| block.count == 0) { Ok(()) } else { self.extent.check() }
    }
}

impl Program {
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let mut parser = Parser::default();
        let lines = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r'));
        lines.zip(1..).try_for_each(|(text, line)| parser.read(text, line))?;
        if let Some(block) = parser.blocks.last() {
            return Err(Error::BadModel {
                line: block.line,
                cause: "this repeat has no } to close it".into(),
            });
        }
        let (detectors, observables) = (parser.extent.detectors as usize, parser.observables as usize);
        Ok(Self { instructions: parser.instructions, detectors, observables })
    }

    /// Every error in order, with its absolute detectors.
    pub(super) fn unroll(&self) -> Vec<Fault> {
        let (mut faults, mut offset, mut next) = (Vec::new(), 0u64, 0);
        // The start of each block that is running, and how many passes it has left.
        let mut running: Vec<(usize, u64)> = Vec::new();
        while let Some(instruction) = self.instructions.get(next) {
            next += 1;
            match *instruction {
                Instruction::Error { probability: None, .. } => {}
                Instruction::Error { probability: Some(probability), ref detectors, ref observables } => {
                    let effect = Effect {
                        detectors: detectors.iter().map(|index| (offset + index) as usize).collect(),
                        observables: observables.iter().map(|&index| index as usize).collect(),
                    };
                    faults.push(Fault { effect, probability });
                }
                Instruction::Shift(shift) => offset = offset.saturating_add(shift),
                Instruction::Repeat(count) => running.push((next, count - 1)),
                Instruction::End => {
                    if let Some((start, left @ 1..)) = running.pop() {
                        running.push((start, left - 1));
                        next = start;
                    }
                }
            }
        }
        faults
    }
}
