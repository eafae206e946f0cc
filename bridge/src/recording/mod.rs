//! Writing a recording, and reading it back. `docs/formats.md` specifies the file.
//!
//! - `format` has the bytes. `frames` finds the sound ones, and `reader` says what they mean.
//! - `recorder` listens to a room. `backlog` is its queue to the `disk`.
//! - `input` finds a recording in a file, a folder or an `archive`, and `summary` checks all of it.

mod archive;
mod backlog;
mod disk;
mod format;
mod frames;
mod input;
mod reader;
mod recorder;
mod summary;

pub(crate) use disk::OpenFile;
pub(crate) use format::Payload;
pub(crate) use input::Input;
pub(crate) use reader::{Moment, Position, Reader};
pub(crate) use recorder::Recorder;
pub(crate) use summary::Summary;
