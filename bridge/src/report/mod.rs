//! What a recording is turned into: `tables`, an `html` report of its `figures` and `rounds`, and
//! an `export` with all of them.

mod cells;
mod chart;
mod export;
mod figures;
mod holds;
mod html;
mod markup;
mod numbers;
mod rounds;
mod rounds_section;
mod rounds_table;
mod tables;

pub(crate) use export::{write_report, write_zip};
#[cfg(test)]
pub(crate) use figures::Figures;
