//! What a request's cookies or bearer token allow.
//!
//! Cookies, because an app installed on iOS inherits them from Safari, and nothing else.

use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use axum::response::AppendHeaders;
use cookie::Cookie;
use holeg_protocol::Role;
use holeg_protocol::pages::Trouble;

use super::Denied;
use super::request::{Visitor, header_items, header_text};
use crate::access::{Grant, Rights, Tokens};
use crate::app::{App, encoded_name};
use crate::hub::HouseholdHandle;

/// The longest that browsers allow.
const COOKIE_SECONDS: u32 = 400 * 24 * 3600;
/// A page over http cannot replace a Secure cookie, so its own have this in their name.
const PLAIN: &str = "plain.";

impl FromRequestParts<Arc<App>> for Rights {
    type Rejection = Denied;

    /// Refuses a request that has no valid token where one is required.
    async fn from_request_parts(request: &mut Parts, app: &Arc<App>) -> Result<Self, Denied> {
        if request.extensions.get::<Visitor>().is_some_and(|visitor| !visitor.needs_token) {
            return Ok(Self::Everything);
        }
        let tokens = app.entrance.tokens();
        let grants = tokens.map(|tokens| grants(&request.headers, &tokens)).unwrap_or_default();
        if grants.is_empty() { Err(unpaired(app)) } else { Ok(Self::Granted(grants)) }
    }
}

/// A bearer token that is not ours may be a proxy's, so then the cookies count.
pub(super) fn grants(headers: &HeaderMap, tokens: &Tokens) -> Vec<Grant> {
    let check = |token: &str| tokens.check(token).filter(|grant| *grant != Grant::Class);
    let bearers = header_items(headers, header::AUTHORIZATION, b',').filter_map(|value| {
        let (scheme, token) = value.split_once(' ')?;
        check(scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())?)
    });
    let bearers: Vec<_> = bearers.collect();
    if !bearers.is_empty() {
        return bearers;
    }
    let ours = cookie_prefix(headers);
    let cookies =
        header_items(headers, header::COOKIE, b';').filter_map(|item| Cookie::parse(item).ok());
    let mut cookies: Vec<_> = cookies.filter(|cookie| cookie.name().starts_with(&ours)).collect();
    // Pairing over https removes the plain cookie, so where there are both the plain one is newer.
    cookies.sort_by_key(|cookie| !cookie.name()[ours.len()..].starts_with(PLAIN));
    cookies.iter().filter_map(|cookie| check(cookie.value())).collect()
}

pub(super) fn unpaired(app: &App) -> Denied {
    let remedy = if app.entrance.is_pairing() {
        "A valid token is required. Open the link that the bridge printed, \
         or send what follows its #pair= as Authorization: Bearer TOKEN"
    } else {
        "A request that a proxy or tunnel has forwarded needs a token. \
         Start the bridge with that address as --public-url, and open the link that it prints"
    };
    Denied::new(StatusCode::UNAUTHORIZED, remedy)
}

/// Browsers share cookies between the ports of a host, so the port goes into the name.
fn cookie_prefix(headers: &HeaderMap) -> String {
    let host = header_text(headers, header::HOST).and_then(|host| host.parse::<Authority>().ok());
    format!("holeg1.{}.", host.and_then(|host| host.port_u16()).unwrap_or(0))
}

/// Sets the grant's cookie, and removes its twin of the other scheme.
///
/// Without a `path` the browser takes the route's folder, which is right under any prefix.
pub(super) fn cookies(
    headers: &HeaderMap,
    grant: &Grant,
    token: &str,
    path: &str,
) -> AppendHeaders<[(HeaderName, String); 2]> {
    let name = match grant {
        Grant::Household(name, _) => format!("h.{}", encoded_name(name)),
        Grant::Operator | Grant::Class => "operator".to_owned(),
    };
    let prefix = cookie_prefix(headers);
    let (secure, plain) = (format!("{prefix}{name}"), format!("{prefix}{PLAIN}{name}"));
    let is_https =
        header_text(headers, header::ORIGIN).is_some_and(|origin| origin.starts_with("https:"));
    let (own, twin, flag) =
        if is_https { (secure, plain, "; Secure") } else { (plain, secure, "") };
    let set = format!(
        "{}; Max-Age={COOKIE_SECONDS}; HttpOnly; SameSite=Lax{flag}{path}",
        Cookie::new(own, token)
    );
    let remove = format!("{}; Max-Age=0{path}", Cookie::new(twin, ""));
    AppendHeaders([set, remove].map(|cookie| (header::SET_COOKIE, cookie)))
}

pub(super) fn require_operator(rights: &Rights) -> Result<(), Denied> {
    let remedy = "This needs the token of the operator's link";
    if rights.is_operator() { Ok(()) } else { Err(Denied::new(StatusCode::FORBIDDEN, remedy)) }
}

pub(super) fn visible_households(app: &App, rights: &Rights) -> Vec<String> {
    let names = app.hub.names().into_iter();
    names.filter(|name| rights.role(name).is_some()).collect()
}

/// The household of that name, and what these rights allow there.
pub(super) fn open_household(
    app: &App,
    rights: &Rights,
    name: &str,
) -> Result<(Arc<HouseholdHandle>, Role), Denied> {
    let choices = || format!("Use one of: {}", visible_households(app, rights).join(", "));
    let household = app.hub.household(name);
    let household = household.ok_or_else(|| {
        Denied::not_found(format!("There is no such household. {}", choices()))
            .because(Trouble::NoHousehold)
    })?;
    let another = || {
        Denied::new(
            StatusCode::FORBIDDEN,
            format!("The token is for another household. {}", choices()),
        )
    };
    Ok((household, rights.role(name).ok_or_else(another)?))
}
