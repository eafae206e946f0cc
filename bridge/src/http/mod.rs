//! The routes, and what they share.

mod assets;
pub(crate) mod listener;
mod operator;
mod origin;
mod pairing;
mod status;
mod stream;
pub(crate) mod tls;
mod upgrade;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;

use crate::access::Tokens;
use crate::cli::NetworkOptions;
use crate::household::Household;
use crate::metrics::Count;
use crate::recording::Recorder;
pub(crate) use stream::Stream;

const PROTECTIVE_HEADERS: &[(&str, &str)] = &[
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; manifest-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'none'; \
         frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-resource-policy", "same-origin"),
    ("permissions-policy", "camera=(), geolocation=(), microphone=()"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
];

/// The running bridge, as the routes see it.
pub(crate) struct Site {
    pub(crate) options: NetworkOptions,
    pub(crate) bound: SocketAddr,
    pub(crate) households: Vec<Arc<Household>>,
    /// `None` when no token is required.
    pub(crate) tokens: Option<Tokens>,
    pub(crate) recorder: Option<Arc<Recorder>>,
    pub(crate) client_places: Arc<Semaphore>,
    pub(crate) client_numbers: Count,
    /// Cancelled when somebody first looks at a household, which starts a replay.
    pub(crate) first_visit: CancellationToken,
    pub(crate) shutdown: CancellationToken,
    /// What shutdown waits for.
    pub(crate) tasks: TaskTracker,
}

/// A refusal, with a sentence that says what to do.
struct Denied(StatusCode, String);

impl IntoResponse for Denied {
    fn into_response(self) -> Response {
        let challenge =
            (self.0 == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.0, challenge, self.1 + "\n").into_response()
    }
}

fn routes(site: &Arc<Site>) -> Router {
    let routes = Router::new()
        .route("/ws", get(upgrade::first_household))
        .route("/ws/{name}", get(upgrade::named_household))
        .route("/pair", post(pairing::pair))
        .route("/session", get(pairing::session))
        .route("/metrics", get(status::metrics))
        .route("/operator/overview", get(operator::overview))
        .route("/operator/qr.svg", get(operator::qr_code))
        .route("/operator/recording.zip", get(operator::download))
        .route("/operator/", get(Redirect::temporary("../operator")))
        .fallback(get(assets::serve))
        .layer(from_fn_with_state(site.clone(), origin::check))
        .route("/healthz", get(status::health))
        .route("/readyz", get(status::readiness))
        .layer(map_response(protect))
        .with_state(site.clone());
    match site.options.public_url.as_ref().filter(|url| !url.prefix.is_empty()) {
        Some(url) => also_under(url.prefix.clone(), routes),
        None => routes,
    }
}

/// Some proxies take the prefix off and some leave it on; both work.
fn also_under(prefix: String, routes: Router) -> Router {
    Router::new().fallback(async move |mut request: Request| {
        let target = request.uri().path_and_query().map_or("", |target| target.as_str());
        match target.strip_prefix(&prefix) {
            Some(rest) if rest.is_empty() || rest.starts_with('?') => {
                return Redirect::temporary(&format!("{prefix}/{rest}")).into_response();
            }
            Some(rest) if rest.starts_with('/') => {
                *request.uri_mut() = rest.parse().unwrap_or_default()
            }
            _ => {}
        }
        routes.oneshot(request).await.into_response()
    })
}

async fn protect(mut response: Response) -> Response {
    if response.status() != StatusCode::SWITCHING_PROTOCOLS {
        for &(name, value) in PROTECTIVE_HEADERS {
            response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
        }
    }
    response
}

fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("(unreadable)"))
}

/// The items of a header that is a list, over all its lines.
fn header_items(
    headers: &HeaderMap,
    name: HeaderName,
    separator: u8,
) -> impl Iterator<Item = &str> {
    let items = headers
        .get_all(name)
        .into_iter()
        .flat_map(move |line| line.as_bytes().split(move |&byte| byte == separator));
    // Item by item, so that another program's odd cookie does not hide ours.
    items.filter_map(|item| str::from_utf8(item).ok()).map(str::trim)
}
