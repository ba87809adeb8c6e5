//! Every constant of the sparse methods and the gate that trades accuracy for time.
//!
//! `scripts/fit-constants` moves each in turn, and weighs the mistakes that it adds against the time that
//! it saves. Gaps are in nats. A *rung* is one sweep of a ladder, and a name that ends in `growth` or `decay`
//! is the factor from one rung to the next. Counts are rounded down where they are used.

macro_rules! constants {
    ($($(#[$doc:meta])+ $name:ident = $value:expr;)*) => {
        /// The constants that trade accuracy for time.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Tuning {
            $($(#[$doc])+ pub $name: f64,)*
            /// Whether the weights of classes must be the model's own, as a code's ln P must, and not only
            /// in proportion to them. Matching then settles no shot.
            pub needs_weights: bool,
        }

        impl Tuning {
            /// The fitted values.
            pub const DEFAULT: Self = Self { $($name: $value,)* needs_weights: false };

            /// Each value and its name.
            pub fn named(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($name), &mut self.$name),)*]
            }
        }
    };
}

constants! {
    // Which route a model takes.

    /// Matching applies if at most this share of the faults that happen need a piece that is no fault.
    invented_share = 0.01;
    /// And if under this share have several pieces. Past it, as under mostly Y errors, the gate is misled.
    joint_share = 0.75;
    /// The boundary MPS takes a model whose faults typically have at least these odds,
    mps_odds = 0.04;
    /// whose sweep is at least this wide,
    mps_width = 40.0;
    /// and whose faults reach over at most this many sites of its chain, on average.
    mps_span = 4.5;

    // What every sub-model shares.

    /// Passes of belief propagation that choose a halo. More grow too sure to include what is unexpected.
    halo_passes = 2.0;
    /// Passes of belief propagation on a sub-model, which guide its list.
    guide_passes = 2.0;
    /// The least odds that those guides may give of mending a detector.
    least_odds = 0.02;
    /// An entry of a list takes as long as this many states of an array,
    states_per_entry = 80.0;
    /// and setting up a list takes as long as this many more entries.
    list_overhead = 32.0;

    // The gate, and the doubts that it leaves. A model's *scale* is the weight of its lightest logical
    // string, in units of `scale_unit`. A longer string has more ways to stray, so it needs more care.

    /// The gate's estimate of the gap that settles a shot.
    min_gap = 5.0;
    /// Where a typical fault weighs more than this, the estimate is less sure,
    faint_weight = 6.0;
    /// so each margin on a gap is wider by this share for each nat more.
    faint_caution = 0.3;
    /// The gap that settles a shot is wider by this share instead. The gate may miss a rival by a whole fault.
    faint_gate = 0.7;
    /// No walk is needed if every string that never turns back costs so many faults more than that gap.
    onward_margin = 1.0;
    /// The tube holds the strings that cost at most this much more than the cheapest,
    tube_width = 3.0;
    /// and all that cost under this, so that the other doubts of a long memory are in it too.
    tube_floor = 4.0;
    /// At faint noise, a close call is decided again up to so many times,
    faint_rungs = 2.0;
    /// each with a tube that is this much wider, which is about one fault.
    faint_widening = 4.5;
    /// The weight, in nats, at which the scale is 1.
    scale_unit = 20.0;
    /// The scale is at most this.
    scale_cap = 2.0;
    /// A region reaches this many hops from the tube, and one more for each unit of scale.
    doubt_radius = 2.5;
    /// The first halo has so many detectors for each unit of scale,
    doubt_halo = 14.0;
    /// and so many more for each in the core.
    doubt_halo_share = 0.28;
    /// The halo's growth.
    doubt_halo_growth = 1.6;
    /// A detector's claim to the halo is this many times as strong for each hop nearer to the tube.
    doubt_halo_fading = 1.4;
    /// The first list has so many entries for each detector in the core, and at least 20 times that.
    doubt_list = 1.3;
    /// The list's growth.
    doubt_list_growth = 3.0;
    /// How far below the best an entry may rank, in units of the model's lightest logical string.
    doubt_depth = 1.5;
    /// The gap that settles a doubt on the first rung, times the square of the scale.
    doubt_gap = 0.35;
    /// The first halo and list are smaller by up to this share, in proportion to the gate's gap,
    doubt_ease = 0.6;
    /// and then need a gap that is wider by this many times that share.
    doubt_gap_per_ease = 5.0;
    /// That gap's decay.
    doubt_gap_decay = 0.3;
    /// A later rung needs this much more for each nat by which it changed the gap.
    doubt_gap_per_change = 0.3;
    /// Or else it must have changed the gap by under this. The limit doubles with each rung.
    doubt_closeness = 0.2;
    /// After so many rungs, a doubt is left unconverged.
    doubt_rungs = 4.0;

    // The search, where matching does not apply.

    /// The first halo has so many detectors,
    search_halo = 10.0;
    /// and so many more for each that fired.
    search_halo_share = 1.2;
    /// The halo's growth.
    search_halo_growth = 1.5;
    /// The first sub-model leaves out the faults that are believed to have odds under this.
    search_belief = 5e-5;
    /// That limit's decay.
    search_belief_decay = 0.2;
    /// The first list, for a shot of up to 20 events. It grows as the square root of their number.
    search_list = 16.0;
    /// The list's growth.
    search_list_growth = 3.0;
    /// How far below the best an entry of the first list may rank. Each rung adds 2.
    search_depth = 14.0;
    /// Two sweeps agree if both give the likeliest class a weight within this of the best bound on it,
    search_shortfall = 1.2;
    /// a limit that has this growth,
    search_shortfall_growth = 1.2;
    /// and if the gap is at least this,
    search_gap = 8.0;
    /// which has this decay,
    search_gap_decay = 0.45;
    /// or their gaps differ by under this, which grows as fast as that decays.
    search_closeness = 0.1;
    /// After so many rungs, a shot is left unconverged.
    search_rungs = 7.0;

    // Weighing the runner-up, which an infinite `min_gap` asks for. Rungs go on until the gap is stable.

    /// A gap over this is believed with no second sweep to confirm its size.
    weigh_gap = 9.0;
    /// Otherwise two sweeps must give gaps within this,
    weigh_closeness = 0.15;
    /// and this share of the gap.
    weigh_closeness_share = 0.1;
    /// This takes the place of `doubt_ease`. It applies from the default `min_gap` on, and in full at `weigh_gap`.
    weigh_ease = 0.6;
    /// A doubt's halos are this many times as large. They are smaller, since pruning loses more of a rival than they do,
    weigh_doubt_halo = 0.65;
    /// and its lists this many times as long.
    weigh_doubt_list = 3.3;
    /// These take the place of `doubt_list_growth`,
    weigh_doubt_list_growth = 1.5;
    /// and of `doubt_rungs`.
    weigh_doubt_rungs = 6.0;
    /// The search's halos are this many times as large,
    weigh_search_halo = 3.0;
    /// and its lists this many times as long.
    weigh_search_list = 4.0;
    /// This takes the place of `search_belief`.
    weigh_search_belief = 1e-5;
    /// Sweeps miss more of a rival the further it is, so over this many nats the share of a gap that is believed
    weigh_ramp = 8.0;
    /// falls to this. That was fitted on how often the shots of each gap fail.
    weigh_slope = 0.8;
    /// At faint noise few explanations matter, and none is missed. So that fades over so many nats past
    /// `faint_weight`.
    weigh_fading = 2.0;
    /// The sweeps of a model with no more detectors than this miss nearly nothing, so its gaps stand.
    weigh_small_model = 48.0;
    /// A boundary MPS starts from this bond.
    weigh_bond = 12.0;

    // Stabilizer codes.

    /// Plain matching settles a shot whose rival string costs at least this,
    code_gap = 6.0;
    /// and this share of the lightest logical string. A longer string has more ways to stray.
    code_gap_share = 0.16;
    /// It settles none if over this share of the faults that happen have several pieces, as a Y has.
    code_joint_share = 0.5;
    /// A part is summed exactly if that takes at most so many states in all.
    code_exact_states = 8e6;
    /// The search's lists are this many times as long. Near a threshold, short ones agree too readily.
    code_list = 4.0;
    /// Two of those are judged as leniently as a model's are after so many more rungs.
    code_trust = 2.0;
    /// This takes the place of `guide_passes`.
    code_guide_passes = 4.0;
    /// A shot is weighed by its nearly likeliest explanations if faults typically have odds under this.
    code_faint_odds = 0.004;
    /// Each basis guides the sweeps by its exact sum if those hold at most so many states together.
    halves_states = 8e6;
    /// How often one basis first passes its evidence to the other.
    halves_passes = 1.0;
    /// The first list of such sweeps, for one logical qubit. More classes share a longer one.
    halves_list = 48.0;
    /// The gap with which the first settles a shot by itself.
    halves_gap = 4.0;
    /// After so many, a shot is left unconverged.
    halves_rungs = 6.0;

    // The boundary MPS.

    /// Passes of the belief propagation that weighs its links.
    mps_passes = 2.0;
    /// The gap that settles a shot, times the square of the bond.
    mps_gap = 16.0;
    /// How much wider it must be for each nat by which the two sweeps differ.
    mps_gap_per_discrepancy = 1.0;
    /// How close two posteriors must be otherwise, in total variation, for each unit of the bond.
    mps_closeness = 0.005;
}

/// Guides tell little at faint noise, so lists are longer there, by up to this factor.
const FAINTEST_LIST: f64 = 64.0;

impl Tuning {
    /// Whether the size of the gap is wanted, and not only the choice.
    pub fn weighs_rival(&self) -> bool {
        self.min_gap == f64::INFINITY
    }

    /// The same with the sweeps that weighing the runner-up, or a code, calls for.
    pub(crate) fn for_its_task(mut self) -> Self {
        if self.weighs_rival() {
            self.doubt_halo *= self.weigh_doubt_halo;
            self.doubt_halo_share *= self.weigh_doubt_halo;
            self.doubt_list *= self.weigh_doubt_list;
            self.doubt_list_growth = self.weigh_doubt_list_growth;
            self.doubt_rungs = self.weigh_doubt_rungs;
            self.search_halo *= self.weigh_search_halo;
            self.search_halo_share *= self.weigh_search_halo;
            self.search_list *= self.weigh_search_list;
            self.search_belief = self.weigh_search_belief;
        }
        if self.needs_weights {
            self.search_list *= self.code_list;
            self.guide_passes = self.code_guide_passes;
        }
        self
    }

    /// The share by which a doubt's first rung is smaller, if the gate puts its rival so far away.
    pub(crate) fn discount(&self, gate_gap: f64) -> f64 {
        let near = Self::DEFAULT.min_gap;
        if self.weighs_rival() {
            self.weigh_ease * ((gate_gap - near) / (self.weigh_gap - near)).clamp(0.0, 1.0)
        } else {
            self.doubt_ease * (gate_gap / near).min(1.0)
        }
    }

    /// Whether a gap is known well enough to be read as odds, if the last rung moved it by `change`.
    pub(crate) fn is_weighed(&self, gap: f64, change: f64, typical_odds: f64) -> bool {
        gap > self.weigh_gap * self.caution(typical_odds)
            || change < self.weigh_closeness + self.weigh_closeness_share * gap
    }

    /// How many times as wide the margins on gaps are, for faults of these typical odds. An estimate may
    /// miscount a class's faults by one, which at faint noise is many nats.
    pub(crate) fn caution(&self, typical_odds: f64) -> f64 {
        1.0 + self.faint_caution * self.faintness(typical_odds)
    }

    /// The gate's estimate that settles a shot, for faults of these typical odds.
    pub(crate) fn settling_gap(&self, typical_odds: f64) -> f64 {
        self.min_gap * (1.0 + self.faint_gate * self.faintness(typical_odds))
    }

    /// The share of a gap past `weigh_ramp` that is believed, for faults of these typical odds.
    pub(crate) fn believed_share(&self, typical_odds: f64) -> f64 {
        let faded = (self.faintness(typical_odds) / self.weigh_fading).min(1.0);
        self.weigh_slope + faded * (1.0 - self.weigh_slope)
    }

    fn faintness(&self, typical_odds: f64) -> f64 {
        (-typical_odds.max(f64::MIN_POSITIVE).ln() - self.faint_weight).max(0.0)
    }

    /// How many times as long the lists are, for the same reason.
    pub(crate) fn list_factor(&self, typical_odds: f64) -> f64 {
        self.caution(typical_odds).powi(2).min(FAINTEST_LIST)
    }
}
