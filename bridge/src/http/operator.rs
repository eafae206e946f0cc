//! The data behind the operator's page.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use bytes::Bytes;
use indicatif::ProgressBar;
use qrcode::QrCode;
use qrcode::render::svg;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::pairing::require_operator;
use super::{Denied, Site};
use crate::access::Rights;
use crate::access::links::{Bases, Links};
use crate::household::{self, Household};
use crate::logging::warn_sparingly;
use crate::recording::export;
use crate::recording::tables::CsvStyle;

pub(super) async fn overview(
    State(site): State<Arc<Site>>,
    rights: Rights,
) -> Result<Json<Value>, Denied> {
    require_operator(&rights)?;
    site.first_visit.cancel();
    let bases = Bases::find(&site.options, site.bound);
    let links = Links { base: &bases.main, tokens: site.tokens.as_ref() };
    let households = site
        .households
        .iter()
        .enumerate()
        .map(|(place, household)| describe(household, place, &links));
    Ok(Json(json!({
        "build": crate::APP_BUILD,
        "households": households.collect::<Vec<_>>(),
        "linksAreLocal": bases.is_local,
        "recording": site.recorder.as_ref().map(|recorder| recorder.status()),
    })))
}

fn describe(household: &Household, place: usize, links: &Links<'_>) -> Value {
    let profile = &household.profile;
    let (totals, fault) = match household.state() {
        household::State::Up(snapshot) => (Some(snapshot.totals()), None),
        household::State::Down(fault) => (None, Some(fault.detail.clone())),
        household::State::Connecting => (None, None),
    };
    json!({
        "name": profile.name,
        "source": profile.source,
        "unit": profile.unit,
        "phones": household.counts.clients.get(),
        "totals": totals.map(|sums| json!({ "production": sums.production, "consumption": sums.consumption })),
        "fault": fault,
        "links": { "control": links.control(place, &profile.name), "view": links.view(place) },
    })
}

#[derive(Deserialize)]
pub(super) struct WhichLink {
    household: String,
    role: holeg_protocol::Role,
}

/// The link is named, not passed, so that its token appears in no URL.
pub(super) async fn qr_code(
    State(site): State<Arc<Site>>,
    rights: Rights,
    Query(which): Query<WhichLink>,
) -> Result<impl IntoResponse, Denied> {
    require_operator(&rights)?;
    let bases = Bases::find(&site.options, site.bound);
    let links = Links { base: &bases.main, tokens: site.tokens.as_ref() };
    let place =
        site.households.iter().position(|household| household.profile.name == which.household);
    let link = place.and_then(|place| match which.role {
        holeg_protocol::Role::Control => Some(links.control(place, &which.household)),
        _ => links.view(place),
    });
    let code = link.and_then(|link| QrCode::new(link).ok());
    let code = code.ok_or_else(|| Denied(StatusCode::NOT_FOUND, "There is no such link".into()))?;
    Ok(([(header::CONTENT_TYPE, "image/svg+xml")], code.render::<svg::Color<'_>>().build()))
}

#[derive(Deserialize)]
pub(super) struct WhichStyle {
    #[serde(default)]
    csv: CsvStyle,
}

pub(super) async fn download(
    State(site): State<Arc<Site>>,
    rights: Rights,
    Query(which): Query<WhichStyle>,
) -> Result<impl IntoResponse, Denied> {
    require_operator(&rights)?;
    let recorder = site.recorder.clone();
    let recorder = recorder.ok_or_else(|| {
        Denied(
            StatusCode::NOT_FOUND,
            "Nothing is being recorded. Start the bridge with --record DIR".into(),
        )
    })?;
    let disposition = format!("attachment; filename=\"{}.zip\"", recorder.run_name());

    let (chunks, mut arriving) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut body = BufWriter::with_capacity(64 << 10, ChunkWriter(chunks.clone()));
        let archive = zip::ZipWriter::new_stream(&mut body);
        let outcome = export::write_zip(
            &recorder.written_so_far(),
            archive,
            which.csv,
            &ProgressBar::hidden(),
        );
        if let Err(error) = outcome.and_then(|_| Ok(body.flush()?)) {
            warn_sparingly!("a download of the recording ended early: {error:#}");
            // Breaks the response off, so that the browser keeps no half archive.
            let _ = chunks.blocking_send(Err(io::Error::other(error)));
        }
    });
    let body = Body::from_stream(futures_util::stream::poll_fn(move |context| {
        arriving.poll_recv(context)
    }));
    Ok((
        [
            (header::CONTENT_TYPE, "application/zip".to_owned()),
            (header::CONTENT_DISPOSITION, disposition),
        ],
        body,
    ))
}

struct ChunkWriter(mpsc::Sender<io::Result<Bytes>>);

impl Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(Bytes::copy_from_slice(bytes)))
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
