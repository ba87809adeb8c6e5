//! `planartn demo`.

use std::time::Instant;

use planartn::InstructionSet;
use planartn_surface_code::{
    Convergence, Decoder, Distance, Family, Method, Noise, NoiseModel, Pauli, SurfaceCode,
};

use crate::{output, progress};

const DISTANCE: usize = 25;
const SEED: u64 = 2014;
const CHUNK: usize = 4096;

#[derive(clap::Args)]
pub struct Demo {
    /// The rate of depolarizing noise
    #[arg(long, default_value_t = 0.12, allow_negative_numbers = true)]
    p: f64,

    /// How many errors to draw
    #[arg(long, default_value_t = 8192, value_parser = clap::value_parser!(u64).range(1..))]
    shots: u64,
}

impl Demo {
    pub fn run(self) -> anyhow::Result<()> {
        let code = SurfaceCode::new(Family::Planar, Distance::square(DISTANCE)?);
        let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(self.p)?);
        output::print(format!(
            "Planar code, distance {DISTANCE}, depolarizing p = {}, {} shots (threads: {}, SIMD: {})\n\n{:<10}{:>10}{:>13}{:>12}\n",
            self.p,
            self.shots,
            rayon::current_num_threads(),
            InstructionSet::best(),
            "decoder",
            "failures",
            "unconverged",
            "µs a shot",
        ))?;
        for method in [Method::Auto, Method::Matching] {
            let decoder = Decoder::new(&code, &noise, method)?;
            let bar = progress::bar("shots", Some(self.shots));
            let (mut failures, mut unconverged, mut seconds) = (0, 0, 0.0);
            for first in (0..self.shots).step_by(CHUNK) {
                let errors: Vec<_> =
                    (first..self.shots).take(CHUNK).map(|shot| noise.sample(SEED, shot)).collect();
                let syndromes =
                    errors.iter().map(|error| code.syndrome(error)).collect::<Result<Vec<_>, _>>()?;
                let start = Instant::now();
                let recoveries = decoder.recover_batch(&syndromes);
                seconds += start.elapsed().as_secs_f64();
                for (error, recovery) in errors.iter().zip(recoveries) {
                    let recovery = recovery?;
                    failures += u64::from(code.residual(error, recovery.paulis())? != Pauli::I);
                    unconverged += u64::from(recovery.convergence() == Convergence::Unconverged);
                }
                bar.inc(errors.len() as u64);
            }
            drop(bar);
            let micros = 1e6 * seconds / self.shots as f64;
            output::print(format!("{method:<10}{failures:>10}{unconverged:>13}{micros:>12.0}\n"))?;
        }
        Ok(())
    }
}
