//! Reads syndromes, and the erasures that go with them.

use anyhow::bail;
use planartn_dem::ShotFormat;
use planartn_stabilizer::Code;
use planartn_surface_code::{Noise, Syndrome};

use crate::input::Source;
use crate::shots::{ShotSource, ShotStream};

pub struct SyndromeReader {
    syndromes: ShotStream,
    /// With the noise of the qubits that are not erased.
    erasures: Option<(ShotStream, Noise)>,
}

impl SyndromeReader {
    pub fn new(code: &Code, syndromes: Source, erasures: Option<(Source, Noise)>) -> anyhow::Result<Self> {
        let flags = if code.lattice().is_some() { "--code and --distance" } else { "--code-file" };
        let lines = |source, bits, unit: &str| {
            let hint = format!("a bit for each {unit}: see {flags}");
            ShotStream::new(source, ShotFormat::ZeroOne, [bits, 0], &hint)
        };
        let erasures =
            erasures.map(|(source, noise)| anyhow::Ok((lines(source, code.qubit_count(), "qubit")?, noise)));
        Ok(Self {
            syndromes: lines(syndromes, code.check_count(), "check")?,
            erasures: erasures.transpose()?,
        })
    }
}

impl ShotSource for SyndromeReader {
    /// With its own noise, if erasures are read.
    type Shot = (Syndrome, Option<Noise>);

    fn read(&mut self) -> anyhow::Result<Option<Self::Shot>> {
        let syndrome = self.syndromes.read()?.map(Syndrome::from);
        let Some((erasures, noise)) = &mut self.erasures else {
            return Ok(syndrome.map(|syndrome| (syndrome, None)));
        };
        let ShotStream { name, count, .. } = &self.syndromes;
        match (syndrome, erasures.read()?) {
            (Some(syndrome), Some(erased)) => Ok(Some((syndrome, Some(noise.with_erasure(&erased.into())?)))),
            (Some(_), None) => bail!("{}: it has no erasure for line {count} of {name}", erasures.name),
            (None, Some(_)) => {
                bail!("{}, line {}: {name} has no syndrome for it", erasures.name, erasures.count)
            }
            (None, None) => Ok(None),
        }
    }

    fn is_ready(&mut self) -> bool {
        self.syndromes.is_ready()
    }
}
