//! Keeps other web sites from using a visitor's browser to reach the bridge.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use super::{Denied, Site, header_text};
use crate::cli::NetworkOptions;
use crate::logging::warn_sparingly;

pub(super) async fn check(
    State(site): State<Arc<Site>>,
    request: Request,
    next: Next,
) -> Result<Response, Denied> {
    let host = header_text(request.headers(), header::HOST);
    let origin = header_text(request.headers(), header::ORIGIN);
    // With tokens, a rebound name gains nothing: the browser holds no cookie for it.
    if let Some(name) = host
        .map(host_name)
        .filter(|name| site.tokens.is_none() && !is_our_name(name, &site.options))
    {
        return Err(refuse(format!(
            "the host name {name:?} is not allowed. To allow it, add --allow-host {name:?}"
        )));
    }
    if let Some(origin) = origin.filter(|origin| !is_our_origin(origin, host, &site.options)) {
        return Err(refuse(format!(
            "pages from {origin:?} are not allowed. To allow them, add --allow-origin {origin:?}, \
             or set --public-url if this is the bridge's own address behind a proxy"
        )));
    }
    Ok(next.run(request).await)
}

fn refuse(why: String) -> Denied {
    warn_sparingly!("refused a request: {why:.400}");
    Denied(StatusCode::FORBIDDEN, format!("Refused: {why}"))
}

fn host_name(host: &str) -> String {
    let authority = host.trim().parse::<Authority>();
    authority.as_ref().map_or(host, Authority::host).trim_end_matches('.').to_ascii_lowercase()
}

/// DNS rebinding needs a name that somebody else controls, so addresses are always fine.
fn is_our_name(name: &str, options: &NetworkOptions) -> bool {
    name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || name == "localhost"
        || name.ends_with(".localhost")
        || options.public_url.as_ref().is_some_and(|url| url.host == name)
        || options.allow_host.iter().any(|allowed| host_name(allowed) == name)
}

fn is_our_origin(origin: &str, host: Option<&str>, options: &NetworkOptions) -> bool {
    // Behind a proxy the scheme is unknown, so either will do.
    let authority = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
    authority.zip(host).is_some_and(|(authority, host)| authority.eq_ignore_ascii_case(host))
        || options
            .public_url
            .iter()
            .chain(&options.allow_origin)
            .any(|url| url.origin.eq_ignore_ascii_case(origin))
}
