//! What a recording is turned into: `tables`, an `html` report of its `figures`, and an `export`
//! with all of them.

mod cells;
mod chart;
mod export;
mod figures;
mod holds;
mod html;
mod tables;

use bytes::Bytes;
use holeg_protocol::{Consumption, Update};

use crate::household::Profile;
pub(crate) use export::{write_report, write_zip};

/// A household's newest Update while a recording is read, with its sign settled as the bridge does.
#[derive(Clone, Default)]
struct Newest(Option<(Update<Bytes>, Consumption)>);

impl Newest {
    /// Returns the sign, and whether the list is a new one.
    fn follow(&mut self, update: &Update<Bytes>, profile: &Profile) -> (Consumption, bool) {
        let kept = self.0.take().filter(|(old, _)| old.has_same_list_as(update));
        let sign = kept.as_ref().map_or_else(
            || profile.consumption.unwrap_or_else(|| crate::household::guess_sign(update)),
            |(_, sign)| *sign,
        );
        self.0 = Some((update.clone(), sign));
        (sign, kept.is_none())
    }
}

fn seconds(microseconds: u64) -> f64 {
    microseconds as f64 / 1e6
}

/// Without the digits that a sum of 32-bit energies only seems to have.
fn rounded(value: f64) -> f64 {
    if value.fract() == 0.0 { value + 0.0 } else { format!("{value:.6e}").parse().unwrap_or(value) }
}
