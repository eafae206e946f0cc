//! The routes for monitoring.

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;

use super::Shared;
use super::request::header_text;

pub(super) async fn health() -> &'static str {
    "ok\n"
}

/// Open to all, so it names no household.
pub(super) async fn readiness(State(app): Shared) -> (StatusCode, &'static str) {
    let households = app.hub.households();
    if !households.is_empty() && households.iter().all(|household| household.snapshot().is_some()) {
        (StatusCode::OK, "ready\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "waiting for HOLEG\n")
    }
}

pub(super) async fn metrics(State(app): Shared) -> impl IntoResponse {
    let lost_records = app.recorder().map(|recorder| recorder.status().lost_records);
    let text = super::metrics::render(&app.hub.households(), lost_records);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
}

/// For plain http on a TLS port: the health check, and the way to https for people.
pub(super) fn plain_routes_beside_tls() -> Router {
    Router::new().route("/healthz", get(health)).fallback(async |uri: Uri, headers: HeaderMap| {
        let host = header_text(&headers, header::HOST).unwrap_or("localhost");
        Redirect::temporary(&format!(
            "https://{host}{}",
            uri.path_and_query().map_or("/", |target| target.as_str())
        ))
    })
}
