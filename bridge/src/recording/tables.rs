//! The CSV tables of an export.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::{Read, Write};

use anyhow::Result;
use bytes::Bytes;
use holeg_protocol::{Command, Entry, Update};

use super::format::{Event, Record};
use super::reader::{Reader, Survey};
use crate::household::Order;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum, serde::Deserialize, serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CsvStyle {
    /// 1.5,2 for pandas and English spreadsheets
    #[default]
    Comma,
    /// 1,5;2 for German Excel
    Semicolon,
}

#[derive(Clone, Copy)]
pub(super) enum Table {
    Elements,
    Commands,
    Events,
}

impl Table {
    pub(super) const ALL: [Self; 3] = [Self::Elements, Self::Commands, Self::Events];

    pub(super) fn file_name(self) -> &'static str {
        match self {
            Self::Elements => "elements.csv",
            Self::Commands => "commands.csv",
            Self::Events => "events.csv",
        }
    }

    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Elements => {
                &["time", "household", "index", "name", "amount", "energy", "enabled", "total"]
            }
            Self::Commands => &["time", "household", "client", "command", "index", "name", "value"],
            Self::Events => &["time", "household", "event", "detail"],
        }
    }

    /// A bound on the table's size in bytes.
    pub(super) fn largest_size(self, survey: &Survey) -> u64 {
        // A row without its name is under 400 bytes and stands for at least 11 of the recording.
        let rows = survey.length.saturating_mul(40);
        // A command's row repeats a name, each byte of which may become a 3-byte U+FFFD.
        let names = survey.commands.saturating_mul(3 * survey.largest_update.min(u16::MAX.into()));
        if matches!(self, Self::Commands) { rows.saturating_add(names) } else { rows }
    }

    pub(super) fn write(
        self,
        mut reader: Reader<impl Read>,
        style: CsvStyle,
        mut out: impl Write,
    ) -> Result<()> {
        // Without the byte-order mark Excel reads UTF-8 as a legacy code page.
        out.write_all("\u{feff}".as_bytes())?;
        let mut csv = csv::WriterBuilder::new()
            .delimiter(if style == CsvStyle::Semicolon { b';' } else { b',' })
            .terminator(csv::Terminator::CRLF)
            .buffer_capacity(64 << 10)
            .from_writer(out);
        csv.write_record(self.columns())?;
        let mut rows = Rows { csv, style, cell: String::new() };

        let households: Vec<_> = reader
            .description
            .households
            .iter()
            .map(|home| as_text(&home.name).into_owned())
            .collect();
        let mut newest = vec![None; households.len()];
        while let Some(Record { time, household, event }) = reader.next()? {
            let start = || (format!("{time:.6}"), households[household].as_str());
            match (self, event) {
                (Self::Elements, Event::Update(update)) => rows.elements(&start(), &update)?,
                (Self::Commands, Event::Update(update)) => newest[household] = Some(update),
                (Self::Commands, Event::Command(order)) => {
                    rows.command(&start(), order, newest[household].as_ref())?
                }
                (Self::Events, Event::Up(dialect)) => {
                    rows.event(&start(), "link_up", dialect.keyword())?
                }
                (Self::Events, Event::Down(cause)) => {
                    rows.event(&start(), "link_down", cause.keyword())?
                }
                (Self::Events, Event::Gap(lost)) => {
                    rows.event(&(start().0, ""), "gap", &lost.to_string())?
                }
                _ => {}
            }
        }
        Ok(rows.csv.flush()?)
    }
}

/// The time and the household, which every row starts with.
type Start<'a> = (String, &'a str);

struct Rows<W: Write> {
    csv: csv::Writer<W>,
    style: CsvStyle,
    cell: String,
}

impl<W: Write> Rows<W> {
    fn elements(&mut self, start: &Start<'_>, update: &Update<Bytes>) -> Result<()> {
        for (index, entry) in update.entries().enumerate() {
            self.begin(start)?;
            self.number(index)?;
            self.csv.write_field(as_text(&entry.name()).as_bytes())?;
            self.number(entry.amount)?;
            self.number(entry.energy)?;
            self.csv.write_field(if entry.enabled { "true" } else { "false" })?;
            self.number(total(&entry))?;
            self.csv.write_record(None::<&str>)?;
        }
        Ok(())
    }

    fn command(
        &mut self,
        start: &Start<'_>,
        Order { client, command }: Order,
        list: Option<&Update<Bytes>>,
    ) -> Result<()> {
        let (message, value) = match command {
            Command::SetAmount { amount, .. } => ("SetAmount", amount.to_string()),
            // As a number, so that the column has one type.
            Command::SetEnable { enabled, .. } => ("SetEnable", u8::from(enabled).to_string()),
            Command::IncreaseAmount { .. } => ("IncreaseAmount", String::new()),
            Command::DecreaseAmount { .. } => ("DecreaseAmount", String::new()),
        };
        let entry = list.and_then(|list| list.entries().nth(command.index().try_into().ok()?));
        let name = entry.map(|entry| entry.name()).unwrap_or_default();
        self.begin(start)?;
        Ok(self.csv.write_record([
            &client.to_string(),
            message,
            &command.index().to_string(),
            &as_text(&name),
            &value,
        ])?)
    }

    fn event(&mut self, start: &Start<'_>, event: &str, detail: &str) -> Result<()> {
        self.begin(start)?;
        Ok(self.csv.write_record([event, detail])?)
    }

    fn begin(&mut self, (time, household): &Start<'_>) -> csv::Result<()> {
        self.csv.write_field(time)?;
        self.csv.write_field(household)
    }

    fn number(&mut self, value: impl Display) -> Result<()> {
        self.cell.clear();
        write!(self.cell, "{value}")?;
        if let Some(point) = self.cell.find('.').filter(|_| self.style == CsvStyle::Semicolon) {
            self.cell.replace_range(point..=point, ",");
        }
        Ok(self.csv.write_field(&self.cell)?)
    }
}

/// Amount times energy as a person would work it out from the two cells: 3 × 0.1 is 0.3.
fn total(entry: &Entry<'_>) -> f64 {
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
