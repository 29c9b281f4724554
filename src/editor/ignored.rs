//! Notices a Shift or a target that the host moves while its control ignores it.

use nice_plug::prelude::Param;

use crate::audessy::Control;
use crate::parameters::{Parameters, TargetParameters};

#[derive(Default)]
pub struct Ignored {
    /// Each target's value and shift as the editor left them, and how many states had been loaded.
    seen: Vec<[f32; 2]>,
    loads: u64,
    /// The target's place, and the control that would heed it.
    latest: Option<(usize, Control)>,
}

fn values(target: &TargetParameters) -> [f32; 2] {
    [target.value.value(), target.shift.value()]
}

impl Ignored {
    pub fn notice(&mut self, parameters: &Parameters, loads: u64) {
        if std::mem::replace(&mut self.loads, loads) != loads {
            return self.latest = None;
        }
        for (index, target) in parameters.targets.iter().enumerate() {
            let defaults = [&target.value, &target.shift].map(Param::default_plain_value);
            let (now, before) = (values(target), self.seen.get(index).unwrap_or(&defaults));
            if now != *before {
                let control = if now[1] == before[1] { Control::Set } else { Control::Shift };
                self.latest = Some((index, control))
                    .filter(|_| target.control.value() == Control::Free)
                    .or(self.latest);
            }
        }
        self.latest
            .take_if(|(index, _)| parameters.targets[*index].control.value() != Control::Free);
    }

    /// The editor's own changes are no news.
    pub fn take_in(&mut self, parameters: &Parameters) {
        self.seen = parameters.targets.iter().map(values).collect();
    }

    pub fn latest(&self) -> Option<(usize, Control)> {
        self.latest
    }
}
