//! What a program that was started with a double click owes its user.

use std::fs::{self, File, TryLockError};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::signals;

/// For a bridge that was started a moment ago to say where it is.
const START_TIME: Duration = Duration::from_secs(5);
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// The one bridge that this user has started for a port. Its lock ends with its process.
pub(crate) struct Instance {
    _lock: File,
    link_file: PathBuf,
}

pub(crate) enum Claim {
    /// `None` if the folder cannot be used.
    First(Option<Instance>),
    /// With the link to the other bridge's console.
    Second(String),
}

impl Instance {
    /// Asking the ports instead could send a request to HOLEG, which would take it for commands.
    pub(crate) fn claim(folder: &Path, port: u16) -> Claim {
        let link_file = folder.join(format!("running-{port}.link"));
        let lock = fs::create_dir_all(folder)
            .and_then(|()| File::create(link_file.with_extension("lock")));
        let Ok(lock) = lock else { return Claim::First(None) };
        for _ in 0..START_TIME.as_millis() / LOOK_EVERY.as_millis() {
            match (lock.try_lock(), fs::read_to_string(&link_file)) {
                (Ok(()), _) => {
                    let _ = fs::remove_file(&link_file);
                    return Claim::First(Some(Self { _lock: lock, link_file }));
                }
                (Err(TryLockError::WouldBlock), Ok(link)) => return Claim::Second(link),
                (Err(TryLockError::WouldBlock), Err(_)) => std::thread::sleep(LOOK_EVERY),
                (Err(TryLockError::Error(_)), _) => break,
            }
        }
        Claim::First(None)
    }

    /// The link may hold the operator's token, and a temporary file is for its owner only.
    pub(crate) fn announce(&self, link: &str) -> io::Result<()> {
        let mut file = NamedTempFile::new_in(self.link_file.parent().unwrap_or(Path::new("")))?;
        file.write_all(link.as_bytes())?;
        file.persist(&self.link_file)?;
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.link_file);
    }
}

/// Some browsers keep their caller waiting. Ctrl-C reaches a whole process group, so a helper in a
/// group of its own starts the browser.
#[cfg(unix)]
pub(crate) fn open_browser(link: &str) -> io::Result<()> {
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    let mut helper = Command::new(std::env::current_exe()?);
    helper.args(["browse", link]).process_group(0);
    helper.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status().map(drop)
}

#[cfg(windows)]
pub(crate) fn open_browser(link: &str) -> io::Result<()> {
    webbrowser::open(link)
}

/// A window that a double click opened closes with the program, and takes the error with it.
pub(crate) fn hold_window_open() {
    if std::env::args_os().len() > 1 || !(io::stdin().is_terminal() && io::stdout().is_terminal()) {
        return;
    }
    let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_all().build() else {
        return;
    };
    runtime.block_on(async {
        let Ok(stop) = signals::stop_requested() else { return };
        let _ = writeln!(io::stderr(), "\nPress Enter to close.");
        tokio::select! {
            _ = tokio::task::spawn_blocking(|| io::stdin().read_line(&mut String::new())) => {}
            () = stop => {}
        }
    });
    runtime.shutdown_background();
}
