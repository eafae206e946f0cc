//! The log, which neither floods nor stalls the relay.

use std::io::stderr;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use crate::cli::LogFormat;
use crate::rate::{Allowance, Rate};

/// Logs to standard error until the returned guard is dropped.
pub(crate) fn start(format: LogFormat, level: LevelFilter) -> WorkerGuard {
    // A paused terminal or a full pipe blocks writers, so lines go through a thread.
    let (writer, guard) = NonBlockingBuilder::default().buffered_lines_limit(1024).finish(stderr());
    let log =
        tracing_subscriber::fmt().with_writer(writer).with_max_level(level).with_target(false);
    match format {
        LogFormat::Text => log.init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
    guard
}

/// Guards a log line that clients or faults can trigger again and again.
pub(crate) struct Throttle(Mutex<Allowance>);

impl Throttle {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(Allowance::full()))
    }

    pub(crate) fn allows(&self) -> bool {
        self.0.lock().take(Rate { interval: Duration::from_secs(10), burst: 20 }, Instant::now())
    }
}

/// Like `tracing::warn!`, with a [`Throttle`] of its own.
macro_rules! warn_sparingly {
    ($($line:tt)+) => {{
        static THROTTLE: $crate::logging::Throttle = $crate::logging::Throttle::new();
        if THROTTLE.allows() {
            tracing::warn!($($line)+);
        }
    }};
}
pub(crate) use warn_sparingly;
