//! `planartn stabilizers`.

use planartn_surface_code::Distance;

use crate::arguments::CodeFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Stabilizers {
    #[command(flatten)]
    code: CodeFlags,

    /// The code's size: 25, or ROWSxCOLS such as 3x6
    #[arg(long)]
    distance: Distance,
}

impl Stabilizers {
    pub fn run(self) -> anyhow::Result<()> {
        let code = self.code.build(&[self.distance], &[])?.remove(0);
        code.stabilizers().try_for_each(|stabilizer| output::print(format!("{stabilizer}\n")))
    }
}
