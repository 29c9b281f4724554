//! The VST3 and CLAP plugin.

mod buses;
pub mod clap;
mod host;
mod streams;
pub mod vst3;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use nice_plug::prelude::*;

use crate::audessy::Routing;
use crate::editor::Window;
use crate::engine::{Config, Paused, Pipeline, SURROUND, Transport, tail_frames};
use crate::parameters::migration;
use host::{Host, HostLink};

/// In CLAP, the host learns of a new latency only when it restarts the plugin.
#[derive(Default)]
pub struct Mohs<const IS_CLAP: bool> {
    engine: Option<Pipeline>,
    paused: Option<Paused>,
    host: HostLink,
    /// As the host was last told.
    latency: u32,
    /// The signal path that has that latency. `None` in Meter mode.
    routing: Option<Routing>,
    /// The seconds of audio since the host was asked for a restart.
    waited_seconds: Option<f32>,
}

/// The one task that is run on the host's main thread.
pub struct TellHost;

type Clap = Mohs<true>;
type Vst3 = Mohs<false>;

/// A CLAP host that has not restarted the plugin after so much audio is taken to ignore the request.
const RESTART_SECONDS: f32 = 0.5;

const LAYOUTS: usize = 2 + SURROUND.len();
/// Stereo, mono, and then each surround layout.
static WIDTHS: [NonZeroU32; LAYOUTS] = {
    let (mut widths, mut index) = ([new_nonzero_u32(2); LAYOUTS], 2);
    widths[1] = new_nonzero_u32(1);
    while index < LAYOUTS {
        widths[index] = new_nonzero_u32(SURROUND[index - 2].1.count_ones());
        index += 1;
    }
    widths
};

/// A surround track's sidechain is stereo. In VST3 nice-plug needs it as wide as the main bus,
/// and the export says otherwise.
const fn layouts(is_clap: bool) -> [AudioIOLayout; LAYOUTS] {
    let (mut layouts, mut index) = ([AudioIOLayout::const_default(); LAYOUTS], 0);
    while index < LAYOUTS {
        let (layout, sidechain) =
            (&mut layouts[index], if is_clap && index > 1 { 0 } else { index });
        layout.main_input_channels = Some(WIDTHS[index]);
        layout.main_output_channels = Some(WIDTHS[index]);
        layout.aux_input_ports = std::slice::from_ref(&WIDTHS[sidechain]);
        if index > 1 {
            layout.names.layout = Some(SURROUND[index - 2].0);
        }
        index += 1;
    }
    layouts
}

impl<const IS_CLAP: bool> Plugin for Mohs<IS_CLAP> {
    const NAME: &'static str = "Mohs";
    const VENDOR: &'static str = "Mohs";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &layouts(IS_CLAP);
    /// Automated bounces then repeat at any block size too.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = TellHost;

    fn params(&self) -> Arc<dyn Params> {
        self.host.parameters.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = self.host.clone();
        Box::new(move |TellHost| host.get().into_iter().for_each(Host::tell_from_task))
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Window> {
        self.host.set_host_notifier(move || executor.execute_gui(TellHost));
        Window::new(self.host.parameters.clone())
    }

    fn filter_state(state: &mut PluginState) {
        migration::vet(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffer: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        // Hosts may activate twice in a row.
        self.deactivate();
        let config = Config {
            sample_rate: buffer.sample_rate.into(),
            channels: layout.main_input_channels.map_or(0, |channels| channels.get() as usize),
            offline: buffer.process_mode == ProcessMode::Offline,
        };
        // Without an engine, audio still passes.
        self.engine =
            Pipeline::start(config, self.host.parameters.store.shared.clone(), self.paused.take())
                .ok();
        self.host.parameters.prepare();
        let settings = self.host.parameters.settings();
        self.latency =
            self.engine.as_ref().map_or(0, |engine| engine.latency(settings.as_ref()) as u32);
        (self.routing, self.waited_seconds) = (settings.map(|settings| settings.routing()), None);
        self.host.parameters.store.shared.is_latency_untold.store(false, Ordering::Relaxed);
        self.host.get().inspect(|host| host.report_latency(self.latency));
        true
    }

    fn deactivate(&mut self) {
        if let Some(engine) = self.engine.take() {
            self.paused = engine.stop();
            let dropped = self.host.parameters.store.shared.snapshot().dropped_seconds;
            if dropped > 0.0 {
                nice_warn!("The meter fell behind, and {dropped:.1} s of audio was not analysed.");
            }
        }
    }

    fn reset(&mut self) {
        self.engine.iter_mut().for_each(Pipeline::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Normal };
        // Restoring state does not reactivate the plugin, so latency is checked in every block.
        let mut settings = self.host.parameters.settings();
        let latency = engine.latency(settings.as_ref()) as u32;
        let is_untold = IS_CLAP && latency != self.latency;
        if is_untold && self.waited_seconds.is_none() {
            self.host.get().inspect(|host| host.request_restart());
            self.waited_seconds = Some(0.0);
        }
        let is_waiting = is_untold && self.waited_seconds < Some(RESTART_SECONDS);
        let block_seconds = buffer.samples() as f32 / context.transport().sample_rate;
        self.waited_seconds = self.waited_seconds.map(|seconds| seconds + block_seconds);
        self.host
            .parameters
            .store
            .shared
            .is_latency_untold
            .store(is_untold && !is_waiting, Ordering::Relaxed);
        if is_waiting {
            // The old path stays meanwhile.
            let mut held = self.host.parameters.shaper_settings();
            held.is_bypassed |= settings.is_none();
            settings = self.routing.map(|routing| held.routed(routing));
        } else {
            self.routing = settings.as_ref().map(|settings| settings.routing());
            if !IS_CLAP && std::mem::replace(&mut self.latency, latency) != latency {
                self.host.get().inspect(|host| host.report_latency(latency));
            }
        }
        let has_sidechain = self.host.get().is_some_and(Host::has_sidechain);
        let sidechain = aux.inputs.first().filter(|_| has_sidechain).map_or(&[][..], |sidechain| {
            &sidechain.as_slice_immutable()[..sidechain.channels().min(2)]
        });
        let transport = context.transport();
        engine.meter_only(self.host.parameters.channels.value());
        engine.process(
            buffer.as_slice(),
            sidechain,
            Transport {
                position: transport.pos_samples().filter(|_| transport.playing),
                is_offline: self.host.get().is_some_and(Host::is_offline),
            },
            settings.as_ref(),
        );
        ProcessStatus::Tail(tail_frames(transport.sample_rate.into()))
    }
}
