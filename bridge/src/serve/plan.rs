//! Which households the options ask for, and what feeds them.

use anyhow::{Result, bail, ensure};
use holeg_protocol::{Consumption, Dialect, Source};

use crate::cli::ServeOptions;
use crate::cli::address::HostPort;
use crate::demo;
use crate::household::Profile;
use crate::recording::replay::Replay;

const NO_SOURCE: &str = "\
say what to show:
  --holeg HOST:PORT   a running HOLEG, such as --holeg localhost:4242
                      (in HOLEG, load the handheld class through the algorithm option)
  --demo              a simulated household
  --replay FILE       a recording
--help lists all options.";

pub(super) struct Plan {
    pub(super) profiles: Vec<Profile>,
    pub(super) feed: Feed,
}

pub(super) enum Feed {
    /// One server for each profile.
    Servers {
        servers: Vec<HostPort>,
        dialect: Option<Dialect>,
    },
    Replay(Box<Replay>),
}

impl Plan {
    pub(super) async fn from_options(options: &ServeOptions) -> Result<Self> {
        let is_live = options.demo || !options.holeg.is_empty();
        let mut plan = match &options.replay {
            None if !is_live => bail!(NO_SOURCE),
            None => Self::live(options).await?,
            Some(_) if is_live || options.record.is_some() => {
                bail!(
                    "--replay cannot be combined with --holeg, --demo or --record; start a second bridge for those"
                )
            }
            Some(path) => {
                let replay = Replay::open(path, options.speed, options.repeat)?;
                Self { profiles: replay.profiles(), feed: Feed::Replay(Box::new(replay)) }
            }
        };
        for profile in &mut plan.profiles {
            profile.consumption = options.consumption.fixed().or(profile.consumption);
            if let Some(unit) = &options.unit {
                unit.trim().clone_into(&mut profile.unit);
            }
        }
        Ok(plan)
    }

    async fn live(options: &ServeOptions) -> Result<Self> {
        ensure!(
            !options.repeat && options.speed == 1.0,
            "--speed and --loop only work with --replay FILE"
        );
        let dialect = options.dialect.fixed();
        let (mut profiles, mut servers) = (Vec::new(), Vec::new());
        for (place, server) in options.holeg.iter().enumerate() {
            let name = match &server.name {
                Some(name) => name.clone(),
                None if place == 0 => "home".to_owned(),
                None => format!("home-{}", place + 1),
            };
            profiles.push(Profile {
                name,
                source: Source::Holeg,
                unit: String::new(),
                consumption: None,
            });
            servers.push(server.address.clone());
        }
        if options.demo {
            let consumption = options.consumption.fixed().unwrap_or(Consumption::Negative);
            servers.push(demo::start(dialect.unwrap_or(Dialect::Java), consumption).await?);
            let (name, unit) = ("demo".to_owned(), "W".to_owned());
            profiles.push(Profile {
                name,
                source: Source::Demo,
                unit,
                consumption: Some(consumption),
            });
        }
        for (place, Profile { name, .. }) in profiles.iter().enumerate() {
            ensure!(
                profiles[..place].iter().all(|earlier| earlier.name != *name),
                "two households are named '{name}'; give each its own name with --holeg NAME=HOST:PORT"
            );
        }
        Ok(Self { profiles, feed: Feed::Servers { servers, dialect } })
    }
}
