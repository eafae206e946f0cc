//! The one secret that all tokens derive from.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};
use data_encoding::HEXLOWER;
use tempfile::NamedTempFile;
use tracing::{info, warn};

use crate::cli::NetworkOptions;

const FORMAT: &str = "holeg-secret-v";
const CURRENT_FORMAT: &str = "holeg-secret-v1:";
const MIN_LENGTH: usize = 16;

/// Takes the secret from its variable or file, or generates one and keeps it in that file.
pub(crate) fn load(options: &NetworkOptions) -> Result<String> {
    if let Some(text) = env::var_os("HOLEG_SECRET").filter(|text| !text.is_empty()) {
        return parse(text.as_encoded_bytes()).context("HOLEG_SECRET cannot be used");
    }
    let Some(path) = options.secret_file.clone().or_else(default_path) else {
        warn_unkept("this user has no folder for settings");
        return generate();
    };
    match fs::read(&path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
        _ => return read(&path),
    }
    let secret = generate()?;
    match keep(&secret, &path) {
        Ok(()) if options.place.in_container && is_outside_volumes(&path) => {
            warn_unkept(&format!(
                "{} is not in a volume and goes with the container",
                path.display()
            ));
        }
        Ok(()) => info!(file = %path.display(), "made a new pairing secret"),
        // Another bridge was quicker.
        Err(_) if path.exists() => return read(&path),
        Err(error) => warn_unkept(&format!("cannot write {}: {}", path.display(), error.kind())),
    }
    Ok(secret)
}

fn default_path() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("holeg-bridge").join("secret"))
}

fn warn_unkept(why: &str) {
    warn!(
        "the pairing secret cannot be kept ({why}), so phones must pair again after a restart. \
         Give --secret-file a lasting, writable place, or set HOLEG_SECRET"
    );
}

fn read(path: &Path) -> Result<String> {
    let secret = fs::read(path).map_err(Into::into).and_then(|bytes| parse(&bytes));
    secret.with_context(|| {
        format!("the pairing secret in {} cannot be used (mend the file, or delete it to get new links)", path.display())
    })
}

fn parse(bytes: &[u8]) -> Result<String> {
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let secret =
        text.context("it must be saved as UTF-8 text")?.trim_start_matches('\u{feff}').trim();
    ensure!(
        !secret.starts_with(FORMAT) || secret.starts_with(CURRENT_FORMAT),
        "it was written by a newer holeg-bridge; upgrade this one"
    );
    let length = secret.trim_start_matches(CURRENT_FORMAT).len();
    ensure!(length >= MIN_LENGTH, "it needs at least {MIN_LENGTH} characters and has {length}");
    Ok(secret.to_owned())
}

fn generate() -> Result<String> {
    let mut random = [0; 32];
    getrandom::fill(&mut random)
        .map_err(|error| anyhow!("the system gave no random bytes: {error}"))?;
    Ok(format!("{CURRENT_FORMAT}{}", HEXLOWER.encode(&random)))
}

/// A temporary file is owner-only from the start, and appears under its name whole or not at all.
fn keep(secret: &str, path: &Path) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    writeln!(file, "{secret}")?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    Ok(())
}

/// Goes by the mounts, since a volume may be on the same device as the container's root.
fn is_outside_volumes(path: &Path) -> bool {
    let (Ok(mounts), Ok(path)) = (fs::read_to_string("/proc/self/mounts"), path.canonicalize())
    else {
        return false;
    };
    let mut places = mounts.lines().filter_map(|line| line.split(' ').nth(1));
    !places.any(|place| place != "/" && path.starts_with(place.replace("\\040", " ")))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn editors_do_not_change_the_secret() {
        assert_eq!(parse("\u{feff}0123456789abcdef\r\n".as_bytes()).unwrap(), "0123456789abcdef");
    }

    #[test]
    fn unusable_secrets_say_why() {
        let error = |bytes: &[u8]| parse(bytes).unwrap_err().to_string();
        assert!(error(b"holeg-secret-v1:abc").contains("at least 16"));
        assert!(error(b"holeg-secret-v2:0123456789abcdef").contains("newer"));
        assert!(error(b"\xff\xfea\0b\0").contains("UTF-8"));
    }
}
