//! The WebSocket routes. Axum's own upgrade hides the stream, which `client::Socket` writes to.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use holeg_protocol::{Hello, Role, SUBPROTOCOL};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;

use super::listener::Seat;
use super::pairing::visible_households;
use super::{Denied, Site, Stream, header_items};
use crate::access::Rights;
use crate::client::{Client, Socket};
use crate::household::Profile;
use crate::logging::warn_sparingly;

pub(super) async fn first_household(
    State(site): State<Arc<Site>>,
    rights: Rights,
    request: Request,
) -> Result<Response, Denied> {
    upgrade(site, &rights, 0, request)
}

pub(super) async fn named_household(
    State(site): State<Arc<Site>>,
    rights: Rights,
    Path(name): Path<String>,
    request: Request,
) -> Result<Response, Denied> {
    match site.households.iter().position(|household| household.profile.name == name) {
        Some(place) => upgrade(site, &rights, place, request),
        None => Err(Denied(
            StatusCode::NOT_FOUND,
            format!("There is no such household. {}", choices(&site, &rights)),
        )),
    }
}

fn choices(site: &Site, rights: &Rights) -> String {
    format!("Use /ws/NAME with one of: {}", visible_households(site, rights).join(", "))
}

fn upgrade(
    site: Arc<Site>,
    rights: &Rights,
    place: usize,
    mut request: Request,
) -> Result<Response, Denied> {
    let role = rights.role(place).ok_or_else(|| {
        Denied(
            StatusCode::FORBIDDEN,
            format!("The token is for another household. {}", choices(&site, rights)),
        )
    })?;
    let mut response = create_response_with_body(&request, Body::empty).map_err(|error| {
        Denied(StatusCode::BAD_REQUEST, format!("This address takes a WebSocket ({error})"))
    })?;
    let is_offered = |name: &&str| {
        header_items(request.headers(), header::SEC_WEBSOCKET_PROTOCOL, b',')
            .any(|item| item == *name)
    };
    let subprotocol = [SUBPROTOCOL, "binary"].into_iter().find(is_offered);
    if let Some(name) = subprotocol {
        response
            .headers_mut()
            .insert(header::SEC_WEBSOCKET_PROTOCOL, HeaderValue::from_static(name));
    }
    let Ok(client_place) = site.client_places.clone().try_acquire_owned() else {
        warn_sparingly!(
            "refused a client: the limit is reached. Raise --max-clients or the open-file limit (ulimit -n)"
        );
        return Err(Denied(
            StatusCode::SERVICE_UNAVAILABLE,
            "The bridge has too many clients. Try again later".into(),
        ));
    };

    let household = site.households[place].clone();
    let hello = (subprotocol == Some(SUBPROTOCOL))
        .then(|| hello(&household.profile, role, visible_households(&site, rights)));
    let places = (client_place, request.extensions_mut().remove::<Seat>());
    let upgraded = Box::pin(open_socket(hyper::upgrade::on(request)));
    site.tasks.clone().spawn(async move {
        let number = site.client_numbers.add_one() as u32;
        let mut client = match upgraded.await {
            Some(socket) => Client::new(socket, household, number, role),
            None => return,
        };
        site.first_visit.cancel();
        client.run(hello, &site.shutdown).await;
        drop(places);
    });
    Ok(response)
}

/// Takes the stream back from hyper, which frees hyper's buffers.
async fn open_socket(upgrade: OnUpgrade) -> Option<Socket> {
    let parts = upgrade.await.ok()?.downcast::<TokioIo<Stream>>().ok()?;
    Some(Socket::new(parts.io.into_inner(), parts.read_buf.to_vec()).await)
}

fn hello(profile: &Profile, role: Role, households: Vec<String>) -> Box<Hello> {
    let mut hello = Hello::new(&profile.name, role, profile.source);
    hello.version = crate::VERSION.into();
    hello.build = crate::APP_BUILD.into();
    hello.households = households;
    hello.unit.clone_from(&profile.unit);
    hello.consumption = profile.consumption;
    Box::new(hello)
}
