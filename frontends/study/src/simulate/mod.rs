//! Monte Carlo: draws errors, decodes them, and counts the failures.

mod schedule;
mod settings;
mod tally;
mod task;

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use planartn_stabilizer::Code;
use planartn_surface_code::{Deformation, Distance, Family, Pauli, SurfaceCode};

pub use self::schedule::Progress;
pub use self::settings::{Contender, Shard, StudyNoise};
use self::task::{Experiment, Task};
use crate::{Error, Stats};

/// Every combination of some distances, noise rates, erasure rates and decoders. All decoders see
/// the same shots.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use planartn_study::{Stats, Study, StudyNoise};
/// use planartn_surface_code::NoiseModel;
///
/// let mut study = Study::new(vec!["5".parse()?], StudyNoise::Uniform(NoiseModel::Depolarizing, vec![0.1]));
/// study.decoders = vec!["auto".parse()?, "matching".parse()?];
/// (study.max_shots, study.seed) = (Some(2000), Some(1));
/// let stats = study.run(&Stats::default(), |_| ControlFlow::Continue(()))?;
/// assert!(stats.rows()[0].errors < stats.rows()[1].errors);
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// Planar by default.
    pub family: Family,
    /// None by default.
    pub deformation: Deformation,
    /// The sizes of the code.
    pub distances: Vec<Distance>,
    /// Codes of any kind, which are studied after those of `distances`. None by default.
    pub codes: Vec<Code>,
    /// The Pauli noise.
    pub noise: StudyNoise,
    /// The chances that a qubit is erased, which the decoder is told of. Just 0 by default.
    pub erasure_rates: Vec<f64>,
    /// Just `auto` by default.
    pub decoders: Vec<Contender>,
    /// Each combination stops at this many shots.
    pub max_shots: Option<u64>,
    /// It also stops at the first multiple of 64 shots that has this many failures.
    pub max_errors: Option<u64>,
    /// It fixes the counts. Without one, each run takes a random seed.
    pub seed: Option<u64>,
    /// The part of the study to run: all of it by default.
    pub shard: Shard,
    /// All those of the current `rayon` pool by default. It changes no count.
    pub threads: usize,
}

impl Study {
    /// A study with the defaults, which still needs a limit on its shots or errors.
    ///
    /// ```
    /// # use planartn_study::*;
    /// let mut study = Study::new(vec!["9".parse()?, "17".parse()?], StudyNoise::Uniform("bitflip".parse()?, vec![0.1]));
    /// study.max_errors = Some(1000);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(distances: Vec<Distance>, noise: StudyNoise) -> Self {
        Self {
            family: Family::default(),
            deformation: Deformation::default(),
            distances,
            codes: Vec::new(),
            noise,
            erasure_rates: vec![0.0],
            decoders: vec![Contender::default()],
            max_shots: None,
            max_errors: None,
            seed: None,
            shard: Shard::default(),
            threads: rayon::current_num_threads(),
        }
    }

    /// Fails, as [`Self::run`] would at its start, if a setting is out of range, if there is no
    /// limit, or if a decoder does not suit the noise.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let mut study = Study::new(vec!["3".parse()?], StudyNoise::Uniform("bitflip".parse()?, vec![0.1]));
    /// assert!(study.check().is_err());
    /// study.max_shots = Some(100);
    /// study.check()?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn check(&self) -> Result<(), Error> {
        self.tasks().map(drop)
    }

    /// The rows of `stats` that are this study's, in the order of its lists. Fails where
    /// [`Self::check`] does.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let mut study = Study::new(vec!["3".parse()?], StudyNoise::Uniform("bitflip".parse()?, vec![0.1]));
    /// study.max_shots = Some(100);
    /// // These counts are of another study.
    /// assert!(study.select(&stats)?.rows().is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn select(&self, stats: &Stats) -> Result<Stats, Error> {
        let (tasks, mut own) = (self.tasks()?, Stats::default());
        tasks
            .iter()
            .filter_map(|task| stats.get(&task.empty_row.strong_id))
            .try_for_each(|row| own.add(row))?;
        Ok(own)
    }

    /// Runs until the limits are met, and gives the new counts. The `known` counts of earlier runs
    /// count toward the limits, and none of their shots is drawn again.
    ///
    /// `observe` is called several times a second, and gets each count within a few seconds. If it
    /// breaks, no more work is started, and it is still told of the work in hand.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let mut study = Study::new(vec!["3".parse()?], StudyNoise::Uniform("bitflip".parse()?, vec![0.1]));
    /// let quietly = |_: &Progress| std::ops::ControlFlow::Continue(());
    /// study.max_shots = Some(100);
    /// let first = study.run(&Stats::default(), quietly)?;
    /// study.max_shots = Some(250);
    /// assert_eq!(study.run(&first, quietly)?.rows()[0].shots, 150);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run(
        &self,
        known: &Stats,
        observe: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Stats, Error> {
        let tasks = self.tasks()?;
        let tallies = tasks.iter().map(|task| tally::Tally::new(self, task, known)).collect();
        schedule::run(&tasks, tallies, self.threads, observe)
    }

    fn tasks(&self) -> Result<Vec<Task>, Error> {
        if self.max_shots.is_none() && self.max_errors.is_none() {
            return Err(Error::BadSetting("a study needs a limit on its shots, or on its errors".into()));
        }
        if self.threads == 0 {
            return Err(Error::BadSetting("threads is 0, but must be at least 1".into()));
        }
        // A seed of 53 bits survives being read as a float.
        let seed = self.seed.unwrap_or_else(|| rand::random::<u64>() >> 11);
        let mut tasks = Vec::new();
        let surface =
            |&distance| SurfaceCode::new(self.family, distance).with_deformation(self.deformation).into();
        for code in self.distances.iter().map(surface).chain(self.codes.iter().cloned()) {
            for (noise, metadata) in self.noise.instances(&code)? {
                let is_certain = (noise.rates().iter())
                    .all(|rates| Pauli::ALL.into_iter().any(|pauli| rates.probability(pauli) == 1.0));
                for &erasure in &self.erasure_rates {
                    if is_certain && erasure == 0.0 && self.max_shots.is_none() {
                        let cause = "with no noise, or none that is random, and no erasure, no shot can fail, so the study needs a limit on its shots";
                        return Err(Error::BadSetting(cause.into()));
                    }
                    let experiment =
                        Arc::new(Experiment::new(&code, &noise, &metadata, erasure, seed, self.shard)?);
                    for &contender in &self.decoders {
                        tasks.push(Task::new(Arc::clone(&experiment), contender)?);
                    }
                }
            }
        }
        // A value that is listed twice would count its shots twice.
        let mut seen = HashSet::new();
        tasks.retain(|task| seen.insert(task.empty_row.strong_id.clone()));
        if tasks.is_empty() {
            return Err(Error::BadSetting("a study needs at least one distance, rate and decoder".into()));
        }
        Ok(tasks)
    }
}
