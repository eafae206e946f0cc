//! Makes a ZIP of tables, the raw recording and a manifest, in constant memory.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::json;
use tempfile::NamedTempFile;
use zip::write::{FullFileOptions, SimpleFileOptions};
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::format::VERSION;
use super::input::Input;
use super::reader::{Reader, Survey};
use super::tables::{CsvStyle, Table};
use crate::cli::ExportOptions;
use crate::serve::signals::stop_requested;

const RECORDING_NAME: &str = "recording.holegrec";
/// The check, each table and the raw copy all read the recording once.
const PASSES: u64 = 2 + Table::ALL.len() as u64;

/// `holeg-bridge export`.
pub(crate) async fn run(options: ExportOptions) -> Result<()> {
    let ExportOptions { recording, output, csv, force } = options;
    let stop = stop_requested()?;
    let cannot_export = || format!("cannot export {}", recording.display());
    let input = Input::find(&recording).with_context(cannot_export)?;
    check_output(&output, &recording, force)?;
    // The draft is deleted on every way out but success.
    let (file, draft) = draft_beside(&output)?.into_parts();

    let style = ProgressStyle::with_template("exporting {wide_bar} {percent}%, {eta} left")?;
    let progress = ProgressBar::no_length().with_style(style);
    let work = tokio::task::spawn_blocking({
        let progress = progress.clone();
        move || {
            let mut out = BufWriter::with_capacity(256 << 10, file);
            let survey = write_zip(&input, ZipWriter::new(&mut out), csv, &progress)?;
            out.into_inner()?.sync_all()?;
            anyhow::Ok(survey)
        }
    });
    let outcome = tokio::select! {
        outcome = work => outcome?,
        () = stop => Err(anyhow::anyhow!("interrupted")),
    };
    progress.finish_and_clear();
    let survey = outcome
        .with_context(|| format!("{}, so {} was not written", cannot_export(), output.display()))?;
    draft.persist(&output).with_context(|| format!("cannot write {}", output.display()))?;

    for warning in survey.warnings() {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let updates: u64 = survey.updates.iter().sum();
    crate::show(&format!(
        "Wrote {}: {updates} Updates, {} commands\n",
        output.display(),
        survey.commands
    ));
    Ok(())
}

fn check_output(output: &Path, recording: &Path, force: bool) -> Result<()> {
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    let shown = output.display();
    ensure!(existing.is_file(), "{shown} is no file. Give --output a file name, such as run.zip");
    if recording.canonicalize()? == existing {
        bail!("{shown} is the recording itself. Give --output another name");
    }
    ensure!(
        force,
        "{shown} exists already. Give --output another name, or add --force to replace it"
    );
    Ok(())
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

pub(crate) fn write_zip(
    input: &Input,
    mut archive: ZipWriter<impl Write + Seek>,
    style: CsvStyle,
    progress: &ProgressBar,
) -> Result<Survey> {
    progress.set_length(input.size()?.saturating_mul(PASSES));
    let survey = input.survey(progress.wrap_read(input.open()?))?;
    // A running bridge goes on appending; every file here ends at the same record.
    let reopen = || anyhow::Ok(progress.wrap_read(input.open()?.take(survey.length)));
    let options = |largest_size: u64| file_options(survey.ended, largest_size);

    archive.start_file("manifest.json", options(0)?)?;
    serde_json::to_writer_pretty(&mut archive, &manifest(&survey, style))?;
    for table in Table::ALL {
        archive.start_file(table.file_name(), options(table.largest_size(&survey))?)?;
        table.write(Reader::new(reopen()?)?, style, &mut archive)?;
    }
    archive.start_file(RECORDING_NAME, options(survey.length)?)?;
    io::copy(&mut reopen()?, &mut archive)?;
    archive.finish()?;
    Ok(survey)
}

fn manifest(survey: &Survey, style: CsvStyle) -> serde_json::Value {
    json!({
        "format": "holeg-export",
        "version": VERSION,
        "written_by": format!("holeg-bridge {}", crate::VERSION),
        "recording": RECORDING_NAME,
        "started": survey.started.to_string(),
        "ended": survey.ended.to_string(),
        "households": survey.description.households,
        "updates": survey.updates.iter().sum::<u64>(),
        "commands": survey.commands,
        "lost_records": survey.lost_records,
        "csv": style,
    })
}

/// ZIP64 must be chosen before a file is written, so it goes by the most that the file can be.
fn file_options(
    modified: Timestamp,
    largest_size: u64,
) -> Result<FullFileOptions<'static, 'static>> {
    let local = modified.to_zoned_datetime(TimeZone::system());
    let [month, day, hour, minute, second] =
        [local.month(), local.day(), local.hour(), local.minute(), local.second()]
            .map(i8::unsigned_abs);
    let zip_time =
        DateTime::from_date_and_time(local.year().unsigned_abs(), month, day, hour, minute, second);
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(3))
        .last_modified_time(zip_time.unwrap_or_default())
        .unix_permissions(0o644)
        .large_file(largest_size >= 4_000_000_000);
    // ZIP's own time has no zone; this field holds across them.
    Ok(options.with_extended_timestamp(u32::try_from(modified.as_second()).ok(), None, None)?)
}
