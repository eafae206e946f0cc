//! `holeg-bridge export`, which never leaves half a file.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use tempfile::NamedTempFile;

use crate::config::CsvStyle;
use crate::recording::{Corrections, Input, Recording};
use crate::report::write_zip;
use crate::signals::stop_requested;
use crate::telemetry::show;

pub(crate) async fn run(
    recording: &Path,
    output: &Path,
    (style, corrections): (CsvStyle, Corrections),
    force: bool,
) -> Result<()> {
    let stop = stop_requested()?;
    let cannot_export = || format!("cannot export {}", recording.display());
    let input = Input::find(recording).with_context(cannot_export)?;
    let target = check_output(output, &input, force)?;
    // The draft is deleted on every way out but success.
    let (file, draft) = draft_beside(&target)?.into_parts();

    let bar = ProgressStyle::with_template("exporting {wide_bar} {percent}%, {eta} left")?;
    let progress = ProgressBar::no_length().with_style(bar);
    let work = tokio::task::spawn_blocking({
        let progress = progress.clone();
        move || {
            let exported = write_zip(
                &Recording { input, corrections },
                (BufWriter::with_capacity(256 << 10, &file), true),
                style,
                &progress,
            )?;
            file.sync_all()?;
            anyhow::Ok(exported)
        }
    });
    let outcome = tokio::select! {
        outcome = work => outcome?,
        () = stop => Err(anyhow!("interrupted")),
    };
    progress.finish_and_clear();
    let exported = outcome.map_err(|error| match error.chain().any(is_lack_of_space) {
        true => anyhow!("{} was not written, as there is no space for it: free some, or give --output another place", output.display()),
        false => error.context(format!("{}, so {} was not written", cannot_export(), output.display())),
    })?;
    draft.persist(&target).with_context(|| format!("cannot write {}", output.display()))?;

    for warning in exported.warnings {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let (updates, commands) = (exported.summary.updates, exported.summary.commands);
    show(&format!("Wrote {}: {updates} Updates, {commands} commands\n", output.display()));
    Ok(())
}

fn is_lack_of_space(error: &(dyn std::error::Error + 'static)) -> bool {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let in_csv = error.downcast_ref::<csv::Error>().and_then(|error| match error.kind() {
        csv::ErrorKind::Io(error) => Some(error),
        _ => None,
    });
    let error = in_csv.or(error.downcast_ref::<io::Error>());
    error.is_some_and(|error| matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge))
}

/// The file to write. For a link that is the file behind it, so that the link stays.
fn check_output(output: &Path, input: &Input, force: bool) -> Result<PathBuf> {
    if output.symlink_metadata().is_err() {
        return Ok(output.to_owned());
    }
    let shown = output.display();
    let Some(existing) = output.canonicalize().ok().filter(|path| path.is_file()) else {
        bail!(
            "{shown} is no file, but a folder, pipe, device or broken link. Give --output a file name, such as run.zip"
        );
    };
    let is_input =
        input.paths().iter().any(|path| path.canonicalize().is_ok_and(|path| path == existing));
    ensure!(!is_input, "{shown} is the recording itself. Give --output another name");
    let is_recording = matches!(Input::find(&existing), Ok(Input::File(_)));
    ensure!(
        !is_recording,
        "{shown} is a recording, which an export never replaces. Give --output another name"
    );
    ensure!(
        force,
        "{shown} exists already. Give --output another name, or add --force to replace it"
    );
    Ok(existing)
}

fn draft_beside(output: &Path) -> Result<NamedTempFile> {
    let folder = output.parent().unwrap_or(Path::new(""));
    // Created like any other file, where a temporary one would be owner-only.
    let draft = tempfile::Builder::new()
        .prefix(".holeg-export-")
        .make_in(folder, |path| std::fs::File::create_new(path));
    draft.with_context(|| {
        format!("cannot write {} (check that its folder exists and is writable)", output.display())
    })
}
