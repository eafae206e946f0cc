//! The routes for monitoring.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;

use super::pairing::require_operator;
use super::{Denied, Site, header_text};
use crate::access::Rights;

pub(super) async fn health() -> &'static str {
    "ok\n"
}

/// Open to all, so it names no household.
pub(super) async fn readiness(State(site): State<Arc<Site>>) -> (StatusCode, &'static str) {
    if site.households.iter().all(|household| household.snapshot().is_some()) {
        (StatusCode::OK, "ready\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "waiting for HOLEG\n")
    }
}

pub(super) async fn metrics(
    State(site): State<Arc<Site>>,
    rights: Rights,
) -> Result<impl IntoResponse, Denied> {
    require_operator(&rights)?;
    let lost_records = site.recorder.as_ref().map(|recorder| recorder.status().lost_records);
    let text = crate::metrics::render(&site.households, lost_records);
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text))
}

/// For plain http on a TLS port: the health check, and the way to https for people.
pub(super) fn plain_routes_beside_tls() -> Router {
    Router::new().route("/healthz", get(health)).fallback(async |uri: Uri, headers: HeaderMap| {
        let host = header_text(&headers, header::HOST).unwrap_or("localhost");
        Redirect::temporary(&format!("https://{host}{}", uri.path()))
    })
}
