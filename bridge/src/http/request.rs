//! Reading the parts of a request.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequest, FromRequestParts, Query, Request};
use axum::http::HeaderMap;
use axum::http::header::AsHeaderName;
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;

use super::Denied;
use crate::access::Rights;
use crate::app::App;
use crate::household::Household;

const MAX_BODY: usize = 64 << 10;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

/// The connection that a request came over. A WebSocket takes it along, which keeps it counted.
#[derive(Clone)]
pub(super) struct Connection {
    pub(super) peer: IpAddr,
    pub(super) local: IpAddr,
    pub(super) _permit: Arc<OwnedSemaphorePermit>,
}

impl Connection {
    pub(super) fn is_from_this_machine(&self) -> bool {
        self.peer.is_loopback() || self.peer == self.local
    }
}

pub(super) fn header_text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("(unreadable)"))
}

/// The items of a header that is a list, over all its lines.
pub(super) fn header_items(
    headers: &HeaderMap,
    name: impl AsHeaderName,
    separator: u8,
) -> impl Iterator<Item = &str> {
    let lines = headers.get_all(name).into_iter();
    let items = lines.flat_map(move |line| line.as_bytes().split(move |&byte| byte == separator));
    // Item by item, so that another program's odd cookie does not hide ours.
    items.filter_map(|item| str::from_utf8(item).ok()).map(str::trim)
}

/// JSON whatever its Content-Type, as curl sends by default. The Origin check keeps forms out.
pub(super) struct Body<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Denied;

    async fn from_request(request: Request, _: &S) -> Result<Self, Denied> {
        let bytes =
            timeout(BODY_TIMEOUT, axum::body::to_bytes(request.into_body(), MAX_BODY)).await;
        let Ok(Ok(bytes)) = bytes else {
            return Err(Denied::bad_request(
                "The body must arrive whole within 10 s, and have at most 64 KiB",
            ));
        };
        parse_json(serde_json::from_slice(
            bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes),
        ))
        .map(Self)
    }
}

pub(super) fn parse_json<T>(outcome: serde_json::Result<T>) -> Result<T, Denied> {
    outcome.map_err(|error| {
        Denied::bad_request(format!("The body is not the JSON that this route takes: {error}"))
    })
}

/// The query parameters that several routes share.
#[derive(Deserialize)]
pub(super) struct Options {
    pub(super) household: Option<String>,
    /// A key of the client's choice, which keeps its seat.
    pub(super) seat: Option<String>,
    pub(super) seconds: Option<u64>,
    pub(super) socket: Option<String>,
}

/// The household that `?household=` narrows a route to.
pub(super) struct Narrowed(pub(super) Option<Arc<Household>>);

impl FromRequestParts<Arc<App>> for Narrowed {
    type Rejection = Denied;

    async fn from_request_parts(request: &mut Parts, app: &Arc<App>) -> Result<Self, Denied> {
        let rights = Rights::from_request_parts(request, app).await?;
        let options = Query::<Options>::try_from_uri(&request.uri);
        let name = options.map_err(|error| Denied::bad_request(error.body_text()))?.0.household;
        Ok(Self(
            name.map(|name| super::pairing::open_household(app, &rights, &name))
                .transpose()?
                .map(|(household, _)| household),
        ))
    }
}
