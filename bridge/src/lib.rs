//! Relays between HOLEG's TCP port and WebSocket clients, and serves the handheld.
//!
//! - `cli`: the options, and addresses as people type them.
//! - `serve`: start-up and shutdown. `banner` prints the links.
//! - `link`: one task per household that owns the TCP connection to HOLEG.
//! - `household`: where link and clients meet: the newest Update, and the guard on commands.
//! - `client`: one task per WebSocket.
//! - `http`: the listener and the routes.
//! - `access`: the pairing secret, its tokens and links.
//! - `recording`: record, export and replay.
//! - `demo`: a simulated HOLEG. `probe` and `health`: the two checking commands.
//!
//! The public surface is the command line and the routes; the modules are private.

mod access;
mod banner;
mod cli;
mod client;
mod demo;
mod health;
mod household;
mod http;
mod link;
mod logging;
mod metrics;
mod probe;
mod rate;
mod recording;
mod serve;

use std::io::Write;
use std::process::ExitCode;

use cli::{Cli, Task};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Names the embedded build of the web app.
const APP_BUILD: &str = env!("APP_BUILD");

/// Does what the process's arguments and `HOLEG_*` variables ask for.
pub fn run_command_line() -> ExitCode {
    run(Cli::read()).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        ExitCode::FAILURE
    })
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    // One thread: a hand-over between threads costs more than relaying a message does.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(async {
        match cli.task {
            None => serve::run(cli.serve).await?,
            Some(Task::Probe(options)) => return Ok(probe::run(&options).await),
            Some(Task::Health(options)) => health::run(&options).await?,
            Some(Task::Export(options)) => recording::export::run(options).await?,
        }
        Ok(ExitCode::SUCCESS)
    });
    // A name lookup or a disk that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

/// Writes to standard output. Unlike `print!`, it survives a closed pipe.
fn show(text: &str) {
    let mut out = std::io::stdout();
    let _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
}
