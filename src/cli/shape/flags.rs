//! The flags that come from the table of settings.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::audessy::{Kind, SETTINGS, Setting, Settings, Unit, Value};
use crate::cli::checks::parse_within;

/// Those that were given, in the table's order.
pub struct Flags(Vec<(&'static Setting, Value)>);

impl Flags {
    /// `key` is the setting's.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.iter().find(|given| given.0.key == key).map(|given| &given.1)
    }

    pub fn choice(&self, key: &str) -> Option<&str> {
        self.get(key).and_then(|value| match value {
            Value::Choice(name) => Some(&**name),
            _ => None,
        })
    }

    pub fn apply(&self, settings: Settings) -> Result<Settings, String> {
        self.0
            .iter()
            .try_fold(settings, |settings, (one, value)| (one.set)(settings, value.clone()))
    }
}

fn argument(setting: &Setting) -> Option<Arg> {
    let (flag, help) = setting.flag?;
    let argument = Arg::new(setting.key).long(flag).help(help);
    Some(match &setting.kind {
        Kind::Switch => argument.action(ArgAction::SetTrue),
        Kind::Choice(names) => {
            argument.value_parser(PossibleValuesParser::new(*names).map(Value::Choice))
        }
        Kind::Number(_, range, unit) => {
            let (name, scale): (_, f32) = match unit {
                Unit::Percent => ("PERCENT", 100.0),
                Unit::Db => ("DB", 1.0),
                Unit::Milliseconds { .. } => ("MS", 1000.0),
                Unit::Seconds { .. } => ("SECONDS", 1.0),
            };
            let range = (scale * range.start()).round()..=(scale * range.end()).round();
            argument.value_name(name).value_parser(move |text: &str| {
                parse_within(text, range.clone()).map(|number| Value::Number(number / scale))
            })
        }
    })
}

impl clap::Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(SETTINGS.iter().filter_map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |setting: &'static Setting| {
            let value = match (setting.get)(&Settings::default()) {
                Value::Switch(is_on) => {
                    matches.get_flag(setting.key).then_some(Value::Switch(!is_on))
                }
                _ => matches.get_one(setting.key).cloned(),
            };
            Some((setting, value?))
        };
        Ok(Self(SETTINGS.iter().filter(|one| one.flag.is_some()).filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
