//! What a bridge is started with, as plain checked values.

pub(crate) mod address;
pub(crate) mod public_url;

use std::ffi::OsString;
use std::path::PathBuf;

use holeg_protocol::{Consumption, Dialect};

use address::NamedServer;
use public_url::PublicUrl;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Names the embedded build of the pages.
pub(crate) const APP_BUILD: &str = env!("APP_BUILD");
pub(crate) const MAX_DEMO_HOUSEHOLDS: usize = 100;
pub(crate) const REPLAY_SPEEDS: std::ops::RangeInclusive<f64> = 0.001..=1e6;

#[derive(Debug, Default)]
pub(crate) struct Config {
    pub(crate) sources: Sources,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) consumption: Option<Consumption>,
    pub(crate) record: Option<PathBuf>,
    pub(crate) network: Network,
    /// The value of `HOLEG_SECRET`.
    pub(crate) secret: Option<OsString>,
    pub(crate) secret_file: Option<PathBuf>,
    /// Where the console's rules are kept.
    pub(crate) state_file: Option<PathBuf>,
    /// Whether a person is at the terminal, to be shown the set-up view.
    pub(crate) opens_setup: bool,
}

/// Where households come from.
#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub(crate) holeg: Vec<NamedServer>,
    pub(crate) demo_households: usize,
    pub(crate) replay: Option<ReplayConfig>,
    pub(crate) unit: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct ReplayConfig {
    pub(crate) path: PathBuf,
    pub(crate) speed: f64,
    pub(crate) repeat: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Network {
    pub(crate) public_url: Option<PublicUrl>,
    pub(crate) tls: Option<TlsFiles>,
    pub(crate) no_auth: bool,
    pub(crate) allow_origin: Vec<PublicUrl>,
    pub(crate) allow_host: Vec<String>,
    pub(crate) max_clients: u32,
    pub(crate) in_container: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct TlsFiles {
    pub(crate) cert: PathBuf,
    pub(crate) key: PathBuf,
}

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

/// A path as people type or paste it: perhaps in quotes, perhaps starting with `~`.
pub(crate) fn typed_path(text: &str) -> PathBuf {
    let text = unquoted(text.trim()).unwrap_or(text.trim());
    match text.strip_prefix("~/").or(text.strip_prefix("~\\")).zip(dirs::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => text.into(),
    }
}

/// `None` also for UTF-16 without a mark, whose zero bytes would pass for UTF-8.
pub(crate) fn utf8_text(bytes: &[u8]) -> Option<&str> {
    str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
}

/// What stands between a pair of quotes, also those that word processors put in.
pub(crate) fn unquoted(text: &str) -> Option<&str> {
    const PAIRS: [(char, char); 5] = [('"', '"'), ('\'', '\''), ('“', '”'), ('„', '“'), ('‘', '’')];
    PAIRS.into_iter().find_map(|(open, close)| {
        text.strip_prefix(open)?.strip_suffix(close).filter(|inner| !inner.contains(close))
    })
}
