//! The household at a glance: net figure, stacked bar and chart.

use holeg_protocol::Totals;
use leptos::prelude::*;

use super::parts::{Dynamic, Picture, flag, icon, text};
use super::words::{self, tr};
use crate::browser::intl::{format_number, format_signed};
use crate::model::Millis;
use crate::model::handheld::Handheld;
use crate::model::history::{CHART_HEIGHT, CHART_WIDTH, Chart};

/// Devices with a smaller part of the bar share one segment.
const SMALLEST_SEGMENT: f64 = 0.015;

#[derive(Clone, Default, PartialEq)]
struct Segment {
    class: &'static str,
    /// In ten-thousandths of the bar.
    size: u32,
    icon: &'static str,
    title: String,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Summary {
    balance: &'static str,
    net: String,
    unit: String,
    production: String,
    consumption: String,
    segments: Vec<Segment>,
    chart: Chart,
    chart_caption: String,
    advice: &'static str,
}

impl Summary {
    pub(super) fn of(model: &Handheld, now: Millis) -> Self {
        let advice = words::advice(&model.connection.status);
        if model.devices.update.is_none() {
            let unknown = || "–".to_owned();
            return Self {
                balance: tr("Net", "Bilanz"),
                net: unknown(),
                production: unknown(),
                consumption: unknown(),
                advice,
                ..Self::default()
            };
        }
        let totals = model.devices.totals(model.reading());
        // The energies have seven digits; a smaller difference is rounding.
        let net = if totals.net().abs() > totals.production * 1e-7 { totals.net() } else { 0.0 };
        let balance = match net {
            0.0 => tr("Net: balanced", "Bilanz: ausgeglichen"),
            ..0.0 => tr("Net deficit", "Netto-Defizit"),
            _ => tr("Net surplus", "Netto-Überschuss"),
        };
        let chart = model.history.chart(now);
        let peak = words::energy(chart.peak, model);
        Self {
            balance,
            net: format_signed(net),
            unit: words::unit(model),
            production: words::energy(totals.production, model),
            consumption: words::energy(totals.consumption, model),
            segments: segments(model, totals),
            chart_caption: words::fill(
                tr("Last {} min, peak {}", "Letzte {} Min., Spitze {}"),
                &[&format_number(chart.minutes as f64), &peak],
            ),
            chart,
            advice,
        }
    }

    /// In letters, so that the style sheet can shrink a long figure to fit.
    fn net_length(&self) -> String {
        (self.net.chars().count() + self.unit.chars().count().div_ceil(2)).to_string()
    }
}

fn segments(model: &Handheld, totals: Totals) -> Vec<Segment> {
    let (whole, reading) = (totals.production + totals.consumption, model.reading());
    let mut segments = Vec::new();
    for (class, direction) in [("producer", 1.0), ("consumer", -1.0)] {
        let mut add = |name: &str, icon, energy: f64| {
            let title = words::fill("{}: {}", &[name, &words::energy(energy, model)]);
            segments.push(Segment { class, size: (energy / whole * 10_000.0) as u32, icon, title });
        };
        let mut rest = 0.0;
        for device in &model.devices.all {
            let energy = (device.output(reading).unwrap_or(0.0) * direction).max(0.0);
            if energy > whole * SMALLEST_SEGMENT {
                add(&words::name(&device.element.name), device.icon.path, energy);
            } else {
                rest += energy;
            }
        }
        if rest > 0.0 {
            add(tr("Others", "Weitere"), "M6 12h.1m6 0h.1m6 0h.1", rest);
        }
    }
    segments
}

pub(super) fn view(summary: &Picture<Summary>) -> impl IntoView + use<> {
    let segments = {
        let summary = summary.clone();
        move || summary.follow(|summary| summary.segments.iter().map(segment).collect::<Vec<_>>())
    };
    view! {
        <section class="summary" aria-label=tr("Totals", "Summen")>
            <div class="figures">
                <p class="net" style=("--length", text(summary, Summary::net_length))>
                    <span>{text(summary, |summary| summary.balance.into())}</span>
                    <strong>
                        {text(summary, |summary| summary.net.clone())}
                        <small>{text(summary, |summary| summary.unit.clone())}</small>
                    </strong>
                </p>
                {side("side producer", tr("Production", "Erzeugung"), text(summary, |summary| summary.production.clone()))}
                {side("side consumer", tr("Consumption", "Verbrauch"), text(summary, |summary| summary.consumption.clone()))}
                <div
                    class="bar"
                    role="img"
                    aria-label=tr("Production against consumption, by device", "Erzeugung und Verbrauch nach Gerät")
                >
                    {segments}
                </div>
            </div>
            <figure class="chart">
                <svg viewBox=format!("0 0 {CHART_WIDTH} {CHART_HEIGHT}") preserveAspectRatio="none" aria-hidden="true">
                    {curve("area producer", text(summary, |summary| summary.chart.areas[0].clone()))}
                    {curve("area consumer", text(summary, |summary| summary.chart.areas[1].clone()))}
                    {curve("line producer", text(summary, |summary| summary.chart.lines[0].clone()))}
                    {curve("line consumer", text(summary, |summary| summary.chart.lines[1].clone()))}
                </svg>
                <p class="advice" hidden=flag(summary, |summary| summary.advice.is_empty())>
                    {text(summary, |summary| summary.advice.into())}
                </p>
                <figcaption>{text(summary, |summary| summary.chart_caption.clone())}</figcaption>
            </figure>
        </section>
    }
}

fn side(class: &'static str, label: &'static str, value: Dynamic<String>) -> impl IntoView {
    view! { <p class=class><span>{label}</span><strong>{value}</strong></p> }
}

fn curve(class: &'static str, path: Dynamic<String>) -> impl IntoView {
    view! { <path class=class d=path></path> }
}

fn segment(segment: &Segment) -> impl IntoView + use<> {
    view! {
        <span class=segment.class title=segment.title.clone() style:flex-grow=segment.size.to_string()>
            {icon(segment.icon)}
        </span>
    }
}
