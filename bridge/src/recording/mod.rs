//! Recording a run, exporting it and replaying it. `docs/recording.md` specifies the file.
//!
//! - `format` writes the bytes and `reader` reads them.
//! - `recorder` gets them to disk without ever making the relay wait; `backlog` is its queue.
//! - `input` finds a recording in a file, a folder or an `archive`.
//! - `export` and `tables` make the ZIP; `replay` serves a recording.

mod archive;
mod backlog;
pub(crate) mod export;
mod format;
mod input;
mod reader;
mod recorder;
pub(crate) mod replay;
pub(crate) mod tables;

pub(crate) use format::Event;
pub(crate) use recorder::{Recorder, Track};
