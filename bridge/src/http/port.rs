//! Takes a port, but only one at which nothing else answers.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Result, anyhow};
use socket2::{Domain, Socket, Type};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use crate::app::Rebind;
use crate::config::address::own_address;

/// Windows takes seconds to report a refusal, while an answer on this machine comes at once.
const ANSWER_TIME: Duration = Duration::from_millis(300);

/// The error is that of the first address.
pub(crate) async fn bind_first_free(addresses: &[SocketAddr]) -> Result<TcpListener> {
    let mut first_error = None;
    for &address in addresses {
        match listen_alone(address).await {
            Ok(listener) => return Ok(listener),
            Err(error) => _ = first_error.get_or_insert(error),
        }
    }
    Err(first_error.unwrap_or(anyhow!("there is no address to listen at")))
}

/// The old listener must close first, as both have the same port. Its connections stay.
pub(super) async fn rebind(old: TcpListener, (address, answer): Rebind) -> Result<TcpListener> {
    let before = old.local_addr()?;
    drop(old);
    let (listener, outcome) = match listen_alone(address).await {
        Ok(listener) => (Ok(listener), Ok(())),
        Err(error) => (listen(before).map_err(|error| explained(before, &error)), Err(error)),
    };
    let _ = answer.send(outcome);
    listener
}

/// Windows and macOS let 127.0.0.1 be bound beside 0.0.0.0, and the two would split the requests.
async fn listen_alone(address: SocketAddr) -> Result<TcpListener> {
    let attempt = async {
        // A port that is plainly taken is not disturbed.
        drop(bind(address)?);
        if address.port() != 0
            && let Ok(Ok(_)) = timeout(ANSWER_TIME, TcpStream::connect(own_address(address))).await
        {
            return Err(io::Error::new(ErrorKind::AddrInUse, "another program answers there"));
        }
        listen(address)
    };
    attempt.await.map_err(|error| explained(address, &error))
}

fn bind(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    // On Windows this option would let a second bridge take the port.
    let _ = socket.set_reuse_address(cfg!(unix));
    if address.is_ipv6() {
        let _ = socket.set_only_v6(false);
    }
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    Ok(socket)
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = bind(address)?;
    // A whole room connects at once after a restart.
    socket.listen(4096)?;
    TcpListener::from_std(socket.into())
}

fn explained(address: SocketAddr, error: &io::Error) -> anyhow::Error {
    let (step, remedy) = match error.kind() {
        ErrorKind::AddrInUse => {
            (1, "The port is in use, perhaps by another bridge. Stop that, or choose another port:")
        }
        ErrorKind::PermissionDenied if address.port() < 1024 => {
            (1, "Ports below 1024 need special rights. Choose another port:")
        }
        ErrorKind::PermissionDenied => (
            10_000,
            "The system has reserved this port, as Hyper-V does in blocks. Choose one far from it:",
        ),
        _ => (
            1,
            "The address must be one of this machine's own. Use --share for all of them, or give only a port:",
        ),
    };
    let other_port = address.port().checked_add(step).filter(|&port| port > 1024).unwrap_or(8080);
    anyhow!("cannot listen on {address}: {error}. {remedy} --listen {other_port}")
}
