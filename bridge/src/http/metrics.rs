//! The counters in Prometheus's text form.

use std::sync::Arc;

use holeg_protocol::Refusal;

use crate::hub::HouseholdHandle;

type Getter = fn(&HouseholdHandle) -> u64;

const PER_HOUSEHOLD: &[(&str, &str, Getter)] = &[
    ("clients", "WebSocket clients now.", |home| home.counts.clients.get()),
    ("link_up", "1 while there is a current Update.", |home| home.snapshot().is_some().into()),
    ("reconnects_total", "Attempts to connect to HOLEG again.", |home| {
        home.counts.reconnects.get()
    }),
    ("updates_total", "Updates from HOLEG.", |home| home.counts.updates.get()),
    ("commands_forwarded_total", "Commands written to HOLEG.", |home| home.counts.forwarded.get()),
];

pub(super) fn render(households: &[Arc<HouseholdHandle>], lost_records: Option<u64>) -> String {
    let mut text = String::new();
    for (name, help, getter) in PER_HOUSEHOLD {
        text += &heading(name, help);
        for household in households {
            text += &format!(
                "holeg_{name}{{household=\"{}\"}} {}\n",
                household.profile.name,
                getter(household)
            );
        }
    }
    text += &heading("commands_refused_total", "Commands that the guard kept from HOLEG.");
    for household in households {
        for &reason in Refusal::ALL.iter().filter(|&&reason| reason != Refusal::Other) {
            text += &format!(
                "holeg_commands_refused_total{{household=\"{}\",reason=\"{}\"}} {}\n",
                household.profile.name,
                reason.keyword(),
                household.counts.refused(reason).get()
            );
        }
    }
    if let Some(lost) = lost_records {
        text += &heading("records_lost_total", "Records left out for a full or slow disk.");
        text += &format!("holeg_records_lost_total {lost}\n");
    }
    text
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    format!("# HELP holeg_{name} {help}\n# TYPE holeg_{name} {kind}\n")
}
