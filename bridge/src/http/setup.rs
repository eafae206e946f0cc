//! The operator's routes that name an address or a file.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use holeg_protocol::pages::Trouble;
use holeg_protocol::pages::console::{
    AddressRequest, ProbeRequest, ProbeVerdict, Setup, SetupRequest,
};
use serde_json::Value;

use super::api::done;
use super::body::{Body, NoBody};
use super::request::Visitor;
use super::rights::cookies;
use super::scope::{Named, WholeRoom};
use super::{Denied, Shared};
use crate::access::{Grant, Rights};
use crate::app::{App, Failure};
use crate::config::address::NamedServer;
use crate::config::public_url::PublicUrl;
use crate::upstream;

fn require_own_machine(visitor: Visitor) -> Result<(), Denied> {
    let remedy = "Only the operator on the bridge's own machine may do this. Open the console there, through 127.0.0.1";
    if visitor.is_own_machine {
        Ok(())
    } else {
        Err(Denied::new(StatusCode::FORBIDDEN, remedy).because(Trouble::NotOwnMachine))
    }
}

/// An operator who turns pairing on must not be locked out by it.
fn keep_in(app: &App, rights: &Rights, headers: &HeaderMap, answer: impl IntoResponse) -> Response {
    let tokens = app
        .entrance
        .tokens()
        .filter(|_| app.entrance.is_pairing() && matches!(rights, Rights::Everything));
    let token = tokens.as_ref().and_then(|tokens| tokens.token(&Grant::Operator));
    (token.map(|token| cookies(headers, &Grant::Operator, token, "; Path=/")), answer)
        .into_response()
}

pub(super) async fn choices(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
) -> Result<Json<Setup>, Denied> {
    require_own_machine(visitor)?;
    Ok(Json(app.setup()))
}

pub(super) async fn set_up(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    rights: Rights,
    headers: HeaderMap,
    _: WholeRoom,
    Body(request): Body<SetupRequest>,
) -> Result<impl IntoResponse, Denied> {
    require_own_machine(visitor)?;
    // On a task, so that a request that breaks off does not leave it half done.
    let task = tokio::spawn({
        let app = app.clone();
        async move { app.set_up(request).await }
    });
    let answer =
        task.await.map_err(anyhow::Error::from)?.map(|()| Json(app.setup())).map_err(Denied::from);
    Ok(keep_in(&app, &rights, &headers, answer))
}

pub(super) async fn probe(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    Body(request): Body<ProbeRequest>,
) -> Result<Json<ProbeVerdict>, Denied> {
    require_own_machine(visitor)?;
    let server: NamedServer =
        request.address.parse().map_err(|why: String| Failure::new(Trouble::BadAddress, why))?;
    Ok(Json(match upstream::probe(&server.address, app.config.dialect).await {
        Ok(update) => {
            ProbeVerdict { elements: Some(update.element_count()), cause: None, fault: None }
        }
        Err(upstream::Diagnosis { fault, .. }) => {
            ProbeVerdict { elements: None, cause: Some(fault.cause), fault: Some(fault.detail) }
        }
    }))
}

pub(super) async fn remove_household(
    State(app): Shared,
    Named(household, _): Named,
    _: NoBody,
) -> Result<Json<Value>, Denied> {
    app.remove(household.id)?;
    app.remember(SetupRequest::default());
    Ok(done())
}

/// The bridge never connects to this address. It only writes it into links.
pub(super) async fn choose_address(
    State(app): Shared,
    rights: Rights,
    headers: HeaderMap,
    _: WholeRoom,
    Body(request): Body<AddressRequest>,
) -> Result<impl IntoResponse, Denied> {
    let url = request.url.map(|url| PublicUrl::from_pasted(&url)).transpose();
    app.entrance.choose_address(url.map_err(|why| Failure::new(Trouble::BadUrl, why))?).await?;
    Ok(keep_in(&app, &rights, &headers, Json(app.entrance.joining())))
}
