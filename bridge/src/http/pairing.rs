//! Turns a link's token into a cookie, and a request's cookies into rights.
//!
//! Cookies, because an app installed on iOS inherits them from Safari, and nothing else.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use super::{Denied, Site, header_items, header_text};
use crate::access::links::percent_encoded;
use crate::access::{Grant, Rights};

/// The longest that browsers allow.
const COOKIE_SECONDS: u32 = 400 * 24 * 3600;

impl FromRequestParts<Arc<Site>> for Rights {
    type Rejection = Response;

    /// Refuses a request that has no valid token where one is required.
    async fn from_request_parts(request: &mut Parts, site: &Arc<Site>) -> Result<Self, Response> {
        let Some(tokens) = &site.tokens else {
            return Ok(Self(vec![Grant::Operator]));
        };
        let grants: Vec<_> = match bearer(&request.headers) {
            Some(token) => tokens.check(token).into_iter().collect(),
            None => {
                let ours = cookie_prefix(&request.headers);
                let cookies = header_items(&request.headers, header::COOKIE, b';');
                cookies
                    .filter_map(|cookie| {
                        tokens.check(cookie.strip_prefix(&ours)?.split_once('=')?.1)
                    })
                    .collect()
            }
        };
        if grants.is_empty() { Err(unpaired().into_response()) } else { Ok(Self(grants)) }
    }
}

fn unpaired() -> Denied {
    let remedy = "A valid token is required. Open the link that the bridge printed, \
                  or send what follows its #pair= as Authorization: Bearer TOKEN";
    Denied(StatusCode::UNAUTHORIZED, remedy.into())
}

pub(super) fn require_operator(rights: &Rights) -> Result<(), Denied> {
    let remedy = "This needs the token of the operator's link";
    if rights.is_operator() { Ok(()) } else { Err(Denied(StatusCode::FORBIDDEN, remedy.into())) }
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = header_text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

/// Browsers share cookies between the ports of a host, so the port goes into the name.
fn cookie_prefix(headers: &HeaderMap) -> String {
    let host = header_text(headers, header::HOST).and_then(|host| host.parse::<Authority>().ok());
    format!("holeg1.{}.", host.and_then(|host| host.port_u16()).unwrap_or(0))
}

/// The token comes in a header of its own, which leaves Authorization to a proxy's own login.
pub(super) async fn pair(
    State(site): State<Arc<Site>>,
    headers: HeaderMap,
) -> Result<Response, Denied> {
    let Some(tokens) = &site.tokens else {
        return Ok(Json(json!({ "household": null })).into_response());
    };
    let token =
        header_text(&headers, header::HeaderName::from_static("holeg-token")).unwrap_or_default();
    let household = match tokens.check(token).ok_or_else(unpaired)? {
        Grant::Operator => None,
        Grant::Household(place, _) => Some(&site.households[place].profile.name),
    };
    let name =
        household.map_or("operator".to_owned(), |name| format!("h.{}", percent_encoded(name)));
    let is_https =
        header_text(&headers, header::ORIGIN).is_some_and(|origin| origin.starts_with("https:"));
    // Without Path the browser takes this route's folder, which is right under any prefix.
    let cookie = format!(
        "{}{name}={token}; Max-Age={COOKIE_SECONDS}; HttpOnly; SameSite=Lax{}",
        cookie_prefix(&headers),
        if is_https { "; Secure" } else { "" }
    );
    Ok(([(header::SET_COOKIE, cookie)], Json(json!({ "household": household }))).into_response())
}

/// A page cannot see why its WebSocket was refused, so it asks here.
pub(super) async fn session(State(site): State<Arc<Site>>, rights: Rights) -> Json<Value> {
    Json(json!({ "households": visible_households(&site, &rights) }))
}

pub(super) fn visible_households(site: &Site, rights: &Rights) -> Vec<String> {
    let visible =
        site.households.iter().enumerate().filter(|(place, _)| rights.role(*place).is_some());
    visible.map(|(_, household)| household.profile.name.clone()).collect()
}
