//! The operator's overview, and the QR codes.

use axum::Json;
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::IntoResponse;
use holeg_protocol::Role;
use holeg_protocol::pages::console::{HouseholdLinks, HouseholdState, RecordingStatus};
use qrcode::QrCode;
use qrcode::render::svg;
use serde::{Deserialize, Serialize};

use super::{Denied, Shared};
use crate::config::APP_BUILD;

/// For scripts. The console has its socket.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Overview {
    build: &'static str,
    households: Vec<LinkedHousehold>,
    links_are_local: bool,
    recording: Option<RecordingStatus>,
}

#[derive(Serialize)]
struct LinkedHousehold {
    #[serde(flatten)]
    state: HouseholdState,
    links: HouseholdLinks,
}

pub(super) async fn overview(State(app): Shared) -> Json<Overview> {
    app.lifetime.first_visit.cancel();
    let joining = app.entrance.joining();
    let households = app.hub.households().into_iter().zip(joining.households);
    Json(Overview {
        build: APP_BUILD,
        households: households
            .filter_map(|(one, links)| {
                Some(LinkedHousehold { state: app.household_state(&one, 0)?, links })
            })
            .collect(),
        links_are_local: joining.is_local,
        recording: app.recorder().map(|recorder| recorder.status()),
    })
}

/// Without a household, the link for the whole class.
#[derive(Deserialize)]
pub(super) struct WhichLink {
    household: Option<String>,
    role: Option<Role>,
}

/// The link is named, not passed, so that its token appears in no URL.
pub(super) async fn qr_code(
    State(app): Shared,
    Query(which): Query<WhichLink>,
) -> Result<impl IntoResponse, Denied> {
    let joining = app.entrance.joining();
    let link = match which.household {
        None => Some(joining.link),
        Some(name) => {
            joining.households.into_iter().find(|links| links.name == name).and_then(|links| {
                if which.role == Some(Role::View) { links.view } else { Some(links.control) }
            })
        }
    };
    let code = link.and_then(|link| QrCode::new(link).ok());
    let code = code.ok_or_else(|| Denied::not_found("There is no such link"))?;
    Ok(([(header::CONTENT_TYPE, "image/svg+xml")], code.render::<svg::Color<'_>>().build()))
}
