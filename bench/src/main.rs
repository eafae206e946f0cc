//! Runs the bridge, websocat, websockify and direct TCP on the same work, on loopback, and checks
//! every byte that arrives. `scripts/bench` starts it. It reads memory from Linux's `/proc`.

mod client;
mod compare;
mod export;
mod process;
mod relay;
mod scale;
mod server;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};

const TIME_LIMIT: Duration = Duration::from_secs(600);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let bridge = PathBuf::from(
        arguments.next().context("usage: holeg-bench BRIDGE [compare|scale|export]...")?,
    );
    let parts: Vec<_> = arguments.collect();
    let is_wanted = |part: &str| parts.is_empty() || parts.iter().any(|wanted| wanted == part);
    rlimit::increase_nofile_limit(16_384)?;
    let run = async {
        if is_wanted("compare") {
            compare::run(&bridge).await?;
        }
        if is_wanted("scale") {
            scale::run(&bridge).await?;
        }
        if is_wanted("export") {
            export::run(&bridge).await?;
        }
        Ok(())
    };
    tokio::time::timeout(TIME_LIMIT, run).await.context("the benchmark passed its time limit")?
}

/// In milliseconds.
fn median(mut samples: Vec<Duration>) -> f64 {
    samples.sort();
    samples[samples.len() / 2].as_secs_f64() * 1000.0
}
