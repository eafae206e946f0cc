//! Turns a link's token or a join code into a cookie.

use axum::extract::{Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use holeg_protocol::Role;
use holeg_protocol::pages::{Paired, Session};

use super::handshake::warn_of_blocked_socket;
use super::request::{Connection, Visitor, header_text};
use super::rights::{cookies, grants, unpaired, visible_households};
use super::scope::Options;
use super::{Denied, Shared};
use crate::access::{Grant, Rights, Verdict};
use crate::app::App;

/// The token or code comes in a header of its own, which leaves Authorization to a proxy's login.
pub(super) async fn pair(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    Extension(connection): Extension<Connection>,
    headers: HeaderMap,
) -> Result<Response, Denied> {
    if !visitor.needs_token {
        return Ok(Json(Paired::default()).into_response());
    }
    let tokens = || app.entrance.tokens();
    let offered = header_text(&headers, "holeg-token").unwrap_or_default();
    // A token cannot be guessed, so links work whatever has been guessed from this address.
    let grant = match tokens().and_then(|tokens| tokens.check(offered)) {
        Some(grant) => grant,
        None => match app
            .entrance
            .guesses()
            .judge(connection.peer, || tokens()?.check_code(offered))
            .await
        {
            Verdict::Right(grant) => grant,
            Verdict::Wrong => return Err(unpaired(&app)),
            Verdict::WrongTooOften => {
                return Err(Denied::new(
                    StatusCode::TOO_MANY_REQUESTS,
                    "That code is wrong, as were many before. Check it, or scan the QR code",
                ));
            }
            Verdict::Busy => {
                return Err(Denied::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "Too many codes at once. Try again, or scan the QR code",
                ));
            }
        },
    };
    let tokens = tokens().ok_or_else(|| unpaired(&app))?;
    let grant = if grant == Grant::Class {
        household_for_class(&app, grants(&headers, &tokens))?
    } else {
        grant
    };
    let token = tokens.token(&grant).unwrap_or_default();
    let paired = match &grant {
        Grant::Household(name, _) => {
            Paired { household: Some(name.clone()), token: Some(token.to_owned()) }
        }
        Grant::Operator | Grant::Class => Paired::default(),
    };
    Ok((cookies(&headers, &grant, token, ""), Json(paired)).into_response())
}

/// A phone that scans the class's code again stays where it is.
fn household_for_class(app: &App, held: Vec<Grant>) -> Result<Grant, Denied> {
    let own = held.into_iter().find(|grant| matches!(grant, Grant::Household(_, Role::Control)));
    own.or_else(|| Some(Grant::Household(app.entrance.assign_household()?, Role::Control)))
        .ok_or_else(|| {
            Denied::new(StatusCode::SERVICE_UNAVAILABLE, "The bridge has no household yet")
        })
}

/// A page cannot see why its WebSocket was refused, so it asks here.
pub(super) async fn session(
    State(app): Shared,
    rights: Rights,
    Query(options): Query<Options>,
) -> Json<Session> {
    let full = app.clients.count_if_full();
    if options.socket.as_deref() == Some("blocked") && full.is_none() {
        warn_of_blocked_socket();
    }
    Json(Session { households: visible_households(&app, &rights), full })
}
