//! The real binary over real loopback sockets.
#![cfg(unix)]

mod archives;
mod chaos;
mod client_faults;
mod command_line;
mod guard;
mod holeg_faults;
mod pairing;
mod recording;
mod relay;
mod support;
