//! Writes CSV cells so that spreadsheets and pandas read them as they are meant.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::Write;

use anyhow::Result;
use holeg_protocol::Entry;

use crate::config::CsvStyle;

pub(super) struct Cells<W: Write> {
    csv: csv::Writer<W>,
    style: CsvStyle,
    cell: String,
}

impl<W: Write> Cells<W> {
    pub(super) fn new(mut out: W, style: CsvStyle, columns: &[&str]) -> Result<Self> {
        // Without the byte-order mark Excel reads UTF-8 as a legacy code page.
        out.write_all("\u{feff}".as_bytes())?;
        let mut csv = csv::WriterBuilder::new()
            .delimiter(if style == CsvStyle::Semicolon { b';' } else { b',' })
            .terminator(csv::Terminator::CRLF)
            .buffer_capacity(64 << 10)
            .from_writer(out);
        csv.write_record(columns)?;
        Ok(Self { csv, style, cell: String::new() })
    }

    /// For our own words, which need no care.
    pub(super) fn word(&mut self, word: &str) -> Result<&mut Self> {
        self.csv.write_field(word)?;
        Ok(self)
    }

    pub(super) fn flag(&mut self, is_true: bool) -> Result<&mut Self> {
        self.word(if is_true { "true" } else { "false" })
    }

    pub(super) fn name(&mut self, name: &str) -> Result<&mut Self> {
        self.word(&as_text(name))
    }

    pub(super) fn number(&mut self, value: impl Display) -> Result<&mut Self> {
        self.cell.clear();
        write!(self.cell, "{value}")?;
        if let Some(point) = self.cell.find('.').filter(|_| self.style == CsvStyle::Semicolon) {
            self.cell.replace_range(point..=point, ",");
        }
        self.csv.write_field(&self.cell)?;
        Ok(self)
    }

    pub(super) fn end_row(&mut self) -> Result<()> {
        Ok(self.csv.write_record(None::<&str>)?)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        Ok(self.csv.flush()?)
    }
}

/// Amount times energy as a person would work it out from the two cells: 3 × 0.1 is 0.3.
pub(super) fn total(entry: &Entry<'_>) -> f64 {
    if !entry.enabled || entry.amount == 0 || entry.energy == 0.0 {
        return 0.0;
    }
    let text = format!("{:e}", entry.energy);
    let decimal = || {
        let (mantissa, exponent) = text.split_once('e')?;
        let places = mantissa.split_once('.').map_or(0, |(_, places)| places.len() as i32);
        let digits = mantissa.replace('.', "").parse::<i64>().ok()? * i64::from(entry.amount);
        format!("{digits}e{}", exponent.parse::<i32>().ok()? - places).parse().ok()
    };
    decimal().unwrap_or(f64::from(entry.energy) * f64::from(entry.amount))
}

/// A leading apostrophe keeps a spreadsheet from running a name as a formula.
fn as_text(name: &str) -> Cow<'_, str> {
    let is_formula =
        name.starts_with(['\t', '\r', '\n']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    // Pandas ends a cell at NUL.
    let name = if name.contains('\0') {
        name.replace('\0', "\u{fffd}").into()
    } else {
        Cow::Borrowed(name)
    };
    if is_formula { format!("'{name}").into() } else { name }
}
