//! What a whole recording holds, from one pass that checks every record.

use std::io::Read;

use anyhow::Result;

use super::format::Payload;
use super::reader::{Moment, Position, Reader};
use crate::household::Profile;

pub(crate) struct Summary {
    pub(crate) households: Vec<Profile>,
    /// After the last whole record.
    pub(crate) end: Position,
    /// For each household.
    pub(crate) updates: Vec<u64>,
    /// Over all Updates.
    pub(crate) elements: u64,
    pub(crate) largest_update: u64,
    pub(crate) commands: u64,
    pub(crate) refused: u64,
    pub(crate) lost_records: u64,
    pub(crate) damaged_bytes: u64,
    is_cut_short: bool,
}

impl Summary {
    /// `visit` sees each record, and the reader behind it.
    pub(crate) fn read<R: Read>(
        source: R,
        mut visit: impl FnMut(&Moment, &Reader<R>),
    ) -> Result<Self> {
        let mut reader = Reader::new(source)?;
        let mut summary = Self {
            households: Vec::new(),
            end: reader.position(),
            updates: Vec::new(),
            elements: 0,
            largest_update: 0,
            commands: 0,
            refused: 0,
            lost_records: 0,
            damaged_bytes: 0,
            is_cut_short: false,
        };
        while let Some(moment) = reader.next()? {
            summary.updates.resize(reader.households.len(), 0);
            summary.count(&moment);
            visit(&moment, &reader);
        }
        summary.updates.resize(reader.households.len(), 0);
        let (end, is_cut_short) = (reader.position(), reader.is_cut_short());
        Ok(Self { households: reader.households, end, is_cut_short, ..summary })
    }

    fn count(&mut self, moment: &Moment) {
        match (&moment.payload, moment.household) {
            (Payload::Update(update), Some(household)) => {
                self.updates[household] += 1;
                self.elements += update.element_count() as u64;
                self.largest_update = self.largest_update.max(update.bytes().len() as u64);
            }
            (Payload::Command(_), _) => self.commands += 1,
            (Payload::Refused(..), _) => self.refused += 1,
            (Payload::Gap(lost), _) => self.lost_records = self.lost_records.saturating_add(*lost),
            (Payload::Damage(bytes), _) => self.damaged_bytes += bytes,
            _ => {}
        }
    }

    pub(crate) fn all_updates(&self) -> u64 {
        self.updates.iter().sum()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let Self { lost_records: lost, damaged_bytes: damaged, .. } = self;
        let cut = "the recording ends in the middle of a record, as after a crash; all before that is whole";
        let warnings = [
            self.is_cut_short.then(|| cut.to_owned()),
            (*lost > 0).then(|| format!("the recording has gaps: {lost} records were lost to a full or slow disk")),
            (*damaged > 0).then(|| format!("{damaged} bytes of the recording are damaged and marked as a gap; all sound records were read")),
        ];
        warnings.into_iter().flatten().collect()
    }
}
