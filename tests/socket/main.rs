//! The real binary over real loopback sockets.
#![cfg(unix)]

mod archives;
mod chaos;
mod client_faults;
mod command_line;
mod console;
mod damage;
mod guard;
mod holeg_faults;
mod joining;
mod pacing;
mod pairing;
mod proxies;
mod recording;
mod relay;
mod report;
mod setup;
mod support;
