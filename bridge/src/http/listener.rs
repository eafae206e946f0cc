//! Accepts connections and takes them through their handshakes, within limits.

use std::io::{ErrorKind, Write};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use axum::Router;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use socket2::{Domain, SockRef, Socket, Type};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tower::ServiceExt;

use super::{Site, Stream, status};
use crate::logging::warn_sparingly;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REQUEST_HEAD: usize = 32 << 10;
const TLS_HANDSHAKE_BYTE: u8 = 0x16;
const TOO_BUSY: &[u8] =
    b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 5\r\nconnection: close\r\ncontent-length: 21\r\n\r\ntoo many connections\n";

/// Keeps a connection counted. A WebSocket takes it over from its HTTP connection.
#[derive(Clone)]
pub(super) struct Seat {
    _permit: Arc<OwnedSemaphorePermit>,
}

pub(crate) fn bind(address: SocketAddr) -> Result<TcpListener> {
    let open = || {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        // On Windows this option would let a second bridge take the port.
        socket.set_reuse_address(cfg!(unix))?;
        if address.is_ipv6() {
            socket.set_only_v6(false)?;
        }
        socket.set_nonblocking(true)?;
        socket.bind(&address.into())?;
        // A whole room connects at once after a restart.
        socket.listen(4096)?;
        TcpListener::from_std(socket.into())
    };
    open().map_err(|error| {
        let other_port = address.port().checked_add(1).filter(|&port| port > 1024).unwrap_or(8080);
        let remedy = match error.kind() {
            ErrorKind::AddrInUse => "The port is in use, perhaps by another bridge. Stop that, or choose another port:",
            ErrorKind::PermissionDenied => "Ports below 1024 need special rights. Choose another port:",
            _ => "The address must be one of this machine's own. Use --share for all of them, or give only a port:",
        };
        anyhow!("cannot listen on {address}: {error}. {remedy} --listen {other_port}")
    })
}

/// Serves until the future is dropped.
pub(crate) async fn serve(
    listener: TcpListener,
    site: Arc<Site>,
    tls: Option<TlsAcceptor>,
    max_connections: usize,
) {
    let seats = Arc::new(Semaphore::new(max_connections));
    let routes = super::routes(&site);
    let plain_routes =
        if tls.is_some() { status::plain_routes_beside_tls() } else { routes.clone() };
    loop {
        let tcp = match listener.accept().await {
            Ok((tcp, _)) => tcp,
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => continue,
            Err(error) => {
                warn_sparingly!(
                    "cannot accept a connection: {error}. If that lasts, raise the open-file limit (ulimit -n)"
                );
                sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        let Ok(permit) = seats.clone().try_acquire_owned() else {
            warn_sparingly!(
                "refused a connection: all {max_connections} places are taken. Raise --max-clients or ulimit -n"
            );
            let _ = (&*SockRef::from(&tcp)).write(TOO_BUSY);
            continue;
        };
        tune(&tcp);
        let seat = Seat { _permit: Arc::new(permit) };
        match tls.clone() {
            Some(tls) => {
                tokio::spawn(serve_tls(tcp, tls, routes.clone(), plain_routes.clone(), seat))
            }
            None => tokio::spawn(serve_http(Stream::new(tcp), routes.clone(), seat)),
        };
    }
}

fn tune(tcp: &TcpStream) {
    let _ = tcp.set_nodelay(true);
    // Otherwise the system queues megabytes of old states for a slow phone.
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(tcp).set_tcp_notsent_lowat(16 << 10);
}

async fn serve_tls(
    tcp: TcpStream,
    tls: TlsAcceptor,
    routes: Router,
    plain_routes: Router,
    seat: Seat,
) {
    let handshake = async {
        let mut first = [0];
        tcp.peek(&mut first).await?;
        std::io::Result::Ok(match first {
            [TLS_HANDSHAKE_BYTE] => (Stream::new(tls.accept(tcp).await?), routes),
            _ => (Stream::new(tcp), plain_routes),
        })
    };
    match timeout(HANDSHAKE_TIMEOUT, handshake).await {
        Ok(Ok((stream, routes))) => serve_http(stream, routes, seat).await,
        Ok(Err(error)) => warn_sparingly!(
            "a TLS handshake failed: {error}. Does the client trust the certificate?"
        ),
        Err(_) => {}
    }
}

async fn serve_http(stream: Stream, routes: Router, seat: Seat) {
    let service = service_fn(|mut request| {
        request.extensions_mut().insert(seat.clone());
        routes.clone().oneshot(request)
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HANDSHAKE_TIMEOUT)
        .max_buf_size(MAX_REQUEST_HEAD)
        .serve_connection(TokioIo::new(stream), service);
    if let Err(error) = connection.with_upgrades().await {
        tracing::debug!("an HTTP connection ended: {error}");
    }
}
