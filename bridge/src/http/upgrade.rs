//! The WebSocket routes. Axum's own upgrade hides the stream, which `client::Socket` writes to.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Path, Query, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use holeg_protocol::pages::ROOM_SUBPROTOCOL;
use holeg_protocol::{Hello, Role, SUBPROTOCOL};
use hyper_util::rt::TokioIo;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;

use super::origin::Visitor;
use super::pairing::{open_household, visible_households};
use super::request::{Connection, Options, header_items, header_text};
use super::{Denied, Shared};
use crate::access::Rights;
use crate::app::App;
use crate::client::{Admission, Client, Greeting, Socket};
use crate::config::{APP_BUILD, VERSION};
use crate::household::{OPERATOR_SEAT, Profile};
use crate::stream::Stream;
use crate::telemetry::warn_sparingly;

const BLOCKED: &str = "a WebSocket was blocked on its way here. Set the proxy to pass the Upgrade and Connection headers, over HTTP/1.1";

pub(super) fn warn_of_blocked_socket() {
    warn_sparingly!("{BLOCKED}");
}

pub(super) async fn first_household(
    State(app): Shared,
    rights: Rights,
    Query(options): Query<Options>,
    request: Request,
) -> Result<Response, Response> {
    let first = app.room.households().first().map(|household| household.name().to_owned());
    upgrade(app, &rights, &first.unwrap_or_default(), &options, request).map_err(|refusal| *refusal)
}

pub(super) async fn named_household(
    State(app): Shared,
    rights: Rights,
    Path(name): Path<String>,
    Query(options): Query<Options>,
    request: Request,
) -> Result<Response, Response> {
    upgrade(app, &rights, &name, &options, request).map_err(|refusal| *refusal)
}

impl From<Denied> for Box<Response> {
    fn from(denied: Denied) -> Self {
        Self::new(denied.into_response())
    }
}

/// The answer that accepts a WebSocket, or else the one that refuses it.
pub(super) fn handshake(request: &mut Request) -> Result<Response, Box<Response>> {
    // Tungstenite reads only the first line of these lists.
    for (name, wanted) in [(header::CONNECTION, "Upgrade"), (header::UPGRADE, "websocket")] {
        if header_items(request.headers(), &name, b',')
            .any(|item| item.eq_ignore_ascii_case(wanted))
        {
            request.headers_mut().insert(name, HeaderValue::from_static(wanted));
        } else if request.headers().contains_key(header::SEC_WEBSOCKET_KEY) {
            warn_of_blocked_socket();
            return Err(Denied::bad_request(format!("Refused: {BLOCKED}")).into());
        }
    }
    if header_text(request.headers(), header::SEC_WEBSOCKET_VERSION)
        .is_some_and(|version| version != "13")
    {
        let refusal = Denied::bad_request("This address takes a WebSocket of version 13");
        return Err(Box::new(([(header::SEC_WEBSOCKET_VERSION, "13")], refusal).into_response()));
    }
    create_response_with_body(request, Body::empty).map_err(|error| {
        Denied::bad_request(format!("This address takes a WebSocket ({error})")).into()
    })
}

/// Takes the stream back from hyper, which frees hyper's buffers.
pub(super) async fn open_socket(request: Request) -> Option<Socket> {
    let parts = hyper::upgrade::on(request).await.ok()?.downcast::<TokioIo<Stream>>().ok()?;
    Some(Socket::new(parts.io.into_inner(), parts.read_buf.to_vec()).await)
}

fn upgrade(
    app: Arc<App>,
    rights: &Rights,
    name: &str,
    options: &Options,
    mut request: Request,
) -> Result<Response, Box<Response>> {
    let (household, role) = open_household(&app, rights, name)?;
    let mut response = handshake(&mut request)?;
    let is_offered = |name: &&str| {
        header_items(request.headers(), header::SEC_WEBSOCKET_PROTOCOL, b',')
            .any(|item| item == *name)
    };
    let subprotocol = [ROOM_SUBPROTOCOL, SUBPROTOCOL, "binary"].into_iter().find(is_offered);
    if let Some(name) = subprotocol {
        response
            .headers_mut()
            .insert(header::SEC_WEBSOCKET_PROTOCOL, HeaderValue::from_static(name));
    }
    let Ok(slot) = app.client_slots.clone().try_acquire_owned() else {
        warn_sparingly!(
            "refused a client: the limit is reached. Raise --max-clients or the open-file limit (ulimit -n)"
        );
        let why = "The bridge has too many clients. Try again later";
        return Err(Denied(StatusCode::SERVICE_UNAVAILABLE, why.into()).into());
    };

    let greeting = matches!(subprotocol, Some(ROOM_SUBPROTOCOL | SUBPROTOCOL)).then(|| {
        let history =
            (subprotocol == Some(ROOM_SUBPROTOCOL)).then(|| app.recent_totals(&household));
        Box::new(Greeting {
            hello: hello(&household.profile, role, visible_households(&app, rights)),
            history,
        })
    });
    // Without pairing every socket is a phone, so that the rules can be rehearsed.
    let is_operator = rights.own_role(name).is_none();
    let is_own_machine =
        request.extensions().get::<Visitor>().is_some_and(|one| one.is_own_machine);
    app.note_arrival(household.id);
    let admission = Box::new(Admission {
        room: app.room.clone(),
        household,
        role,
        is_host: is_operator || (rights.is_operator() && is_own_machine),
        number: app.client_numbers.add_one() as u32,
        seat: if is_operator { OPERATOR_SEAT } else { app.room.seat(options.seat.as_deref()) },
        revoked: if is_operator { Default::default() } else { app.access.lock().revoked() },
    });
    let counted = (slot, request.extensions_mut().remove::<Connection>());
    // Boxed, like all that a waiting client would otherwise carry the room for.
    let upgraded = Box::pin(open_socket(request));
    app.tasks.clone().spawn(async move {
        let mut client = match upgraded.await {
            Some(socket) => Client::new(socket, *admission, greeting.map(|greeting| *greeting)),
            None => return,
        };
        app.first_visit.cancel();
        client.run(&app.shutdown).await;
        drop(counted);
    });
    Ok(response)
}

fn hello(profile: &Profile, role: Role, households: Vec<String>) -> Hello {
    let mut hello = Hello::new(&profile.name, role, profile.source);
    hello.version = VERSION.into();
    hello.build = APP_BUILD.into();
    hello.households = households;
    hello.unit.clone_from(&profile.unit);
    hello.consumption = profile.consumption;
    hello
}
