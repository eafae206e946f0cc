//! Which household a request names. No route acts on more, or on another.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Path, Query, Request};
use axum::http::request::Parts;
use axum::http::{Method, Uri};
use axum::middleware::Next;
use axum::response::Response;
use holeg_protocol::Role;
use serde::Deserialize;

use super::Denied;
use super::rights::open_household;
use crate::access::Rights;
use crate::app::App;
use crate::hub::HouseholdHandle;
use crate::room::Scope;

const PARAMETERS: &[&str] = &["household", "seat", "seconds", "csv", "role", "socket"];

/// The query parameters that several routes share.
#[derive(Deserialize)]
pub(super) struct Options {
    pub(super) household: Option<String>,
    /// A key of the client's choice, which keeps its seat.
    pub(super) seat: Option<String>,
    pub(super) seconds: Option<u64>,
    pub(super) socket: Option<String>,
}

fn household_in(uri: &Uri) -> Result<Option<String>, Denied> {
    Ok(Query::<Options>::try_from_uri(uri)
        .map_err(|error| Denied::bad_request(error.body_text()))?
        .0
        .household)
}

/// A request that changes something may have no parameter that would be ignored. One that only
/// reads may have its own, as against caches, but none that looks like one of ours.
pub(super) async fn check_parameters(request: Request, next: Next) -> Result<Response, Denied> {
    let (is_reading, path) =
        (matches!(*request.method(), Method::GET | Method::HEAD), request.uri().path());
    for (name, _) in
        url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes())
    {
        let lower = name.to_lowercase();
        let is_like = |ours: &str| {
            (lower.len() > 2 && ours.starts_with(&lower))
                || lower.starts_with(ours)
                || strsim::osa_distance(ours, &lower) <= ours.len() / 4
        };
        let remedy = match PARAMETERS.iter().find(|ours| is_like(ours)) {
            Some(&ours) if ours != name => format!("Write {ours}"),
            _ if is_reading
                || path == "/pair"
                || name == "household"
                || (name == "seat" && path.ends_with("/commands")) =>
            {
                continue;
            }
            _ => "Its values go into a JSON body, and ?household=NAME narrows it to one household"
                .to_owned(),
        };
        return Err(Denied::bad_request(format!(
            "This route takes no parameter {:?}. {remedy}",
            format!("{name:.60}")
        )));
    }
    Ok(next.run(request).await)
}

/// The household that `?household=` narrows a route to, or else the whole room.
pub(super) struct Narrowed(pub(super) Scope);

impl FromRequestParts<Arc<App>> for Narrowed {
    type Rejection = Denied;

    async fn from_request_parts(request: &mut Parts, app: &Arc<App>) -> Result<Self, Denied> {
        let rights = Rights::from_request_parts(request, app).await?;
        Ok(Self(match household_in(&request.uri)? {
            Some(name) => Scope::Household(open_household(app, &rights, &name)?.0.id),
            None => Scope::Room,
        }))
    }
}

/// For a route that cannot be narrowed.
pub(super) struct WholeRoom;

impl<S: Sync> FromRequestParts<S> for WholeRoom {
    type Rejection = Denied;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Denied> {
        let refusal = |_| {
            Err(Denied::bad_request("This route acts on the whole room. Leave out ?household="))
        };
        household_in(&request.uri)?.map_or(Ok(Self), refusal)
    }
}

/// The household in the route's path, and what the request may do there.
pub(super) struct Named(pub(super) Arc<HouseholdHandle>, pub(super) Role);

impl FromRequestParts<Arc<App>> for Named {
    type Rejection = Denied;

    async fn from_request_parts(request: &mut Parts, app: &Arc<App>) -> Result<Self, Denied> {
        let rights = Rights::from_request_parts(request, app).await?;
        let parts = Path::<HashMap<String, String>>::from_request_parts(request, app).await;
        let name = parts
            .map_err(|error| Denied::bad_request(error.body_text()))?
            .0
            .remove("name")
            .unwrap_or_default();
        let (household, role) = open_household(app, &rights, &name)?;
        if household_in(&request.uri)?.is_some_and(|other| other != name) {
            return Err(Denied::bad_request(
                "The path names one household, and ?household= another. Leave that out",
            ));
        }
        Ok(Self(household, role))
    }
}
