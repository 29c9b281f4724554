//! Loads a CLAP plugin through `clack-host` and plays audio through it.

use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::track_info::PluginTrackInfo;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clack_host::utils::SecondsTime;
use mohs::internal::CAUGHT_PANICS;

use crate::rules::{Host, MainThread, Phase, Requests};

pub const MAX_BLOCK: usize = 16_384;

pub fn load(bundle: &Path) -> Result<PluginEntry> {
    // SAFETY: loading runs the library's initialisers, and the library is the one we built.
    unsafe { PluginEntry::load(bundle) }
        .with_context(|| format!("could not load {}", bundle.display()))
}

/// At so many `seconds` on the timeline.
pub fn transport(state: TransportFlags, seconds: f64) -> TransportEvent {
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: state | TransportFlags::HAS_SECONDS_TIMELINE,
        song_pos_seconds: SecondsTime::from_float(seconds),
        song_pos_beats: Default::default(),
        tempo: 0.0,
        tempo_inc: 0.0,
        loop_start_beats: Default::default(),
        loop_end_beats: Default::default(),
        loop_start_seconds: Default::default(),
        loop_end_seconds: Default::default(),
        bar_start: Default::default(),
        bar_number: 0,
        time_signature_numerator: 0,
        time_signature_denominator: 0,
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub sample_rate: f64,
    pub channels: usize,
    pub offline: bool,
}

pub struct Parameter {
    pub id: ClapId,
    pub name: String,
    pub max: f64,
    pub has_choices: bool,
}

/// The main thread's side of one instance.
pub struct Plugin {
    pub instance: PluginInstance<Host>,
}

impl Plugin {
    pub fn new(entry: &PluginEntry) -> Result<Self> {
        let factory = entry.get_plugin_factory().context("there is no plugin factory")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|plugin| plugin.id())
            .context("there is no plugin")?;
        let info = HostInfo::new("xtask", "Mohs", "", "1")?;
        Ok(Self {
            instance: PluginInstance::new(
                |_| Requests::default(),
                |requests| MainThread(requests),
                entry,
                id,
                &info,
            )?,
        })
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        self.instance
            .plugin_shared_handle()
            .get_extension()
            .context("the plugin lacks an extension")
    }

    /// Puts it on a track, once.
    pub fn name_track(&mut self, name: &str, colour: [u8; 3]) -> Result<()> {
        self.instance
            .access_shared_handler(|requests| _ = requests.track.set((name.into(), colour)));
        self.extension::<PluginTrackInfo>()?.changed(&self.instance.plugin_handle());
        Ok(())
    }

    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        Ok(self.extension::<PluginRender>()?.set(&self.instance.plugin_handle(), mode)?)
    }

    pub fn activate(&mut self, setup: Setup) -> Result<Player> {
        self.set_offline(setup.offline)?;
        self.instance
            .access_shared_handler(|requests| requests.restart.store(false, Ordering::Relaxed));
        let layouts = self.extension::<PluginAudioPortsConfig>()?;
        let (handle, mut buffer) = (self.instance.plugin_handle(), AudioPortsConfigBuffer::new());
        let (layout, inputs) = (0..layouts.count(&handle))
            .find_map(|index| {
                let layout = layouts.get(&handle, index, &mut buffer)?;
                (layout.main_input?.channel_count as usize == setup.channels)
                    .then_some((layout.id, layout.input_port_count as usize))
            })
            .context("no layout has that many channels")?;
        layouts.select(&handle, layout)?;
        let configuration = PluginAudioConfiguration {
            sample_rate: setup.sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        let stopped =
            Phase::Activating.during(|| self.instance.activate(|_, _| (), configuration))?;
        let buffers = vec![vec![0.0; MAX_BLOCK]; setup.channels];
        Ok(Player {
            processor: Phase::Audio
                .during(|| stopped.start_processing())
                .map_err(|error| anyhow!("{error}"))?,
            input_ports: AudioPorts::with_capacity(setup.channels * inputs, inputs),
            output_ports: AudioPorts::with_capacity(setup.channels, 1),
            inputs: (0..inputs)
                .map(|port| buffers[..[setup.channels, setup.channels.min(2)][port]].into())
                .collect(),
            status: ProcessStatus::Continue,
            outputs: buffers,
            transport: None,
            events: EventBuffer::with_capacity(256),
        })
    }

    pub fn deactivate(&mut self, player: Player) {
        self.instance.deactivate(Phase::Audio.during(|| player.processor.stop_processing()));
    }

    /// Runs what the plugin has asked to have run on the main thread.
    pub fn pump(&mut self) {
        if self
            .instance
            .access_shared_handler(|requests| requests.callback.swap(false, Ordering::Relaxed))
        {
            self.instance.call_on_main_thread_callback();
        }
    }

    pub fn pump_for(&mut self, time: Duration) {
        let start = Instant::now();
        while start.elapsed() < time {
            self.pump();
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Fails if the plugin has called the host from the wrong thread, or in the wrong state.
    pub fn check_conduct(&self) -> Result<()> {
        let breach = self.instance.access_shared_handler(|requests| requests.breach.get().copied());
        ensure!(
            breach.is_none(),
            "{} was called when the specification forbids it",
            breach.unwrap_or_default()
        );
        Ok(())
    }

    pub fn has_asked_for_restart(&self) -> bool {
        self.instance.access_shared_handler(|requests| requests.restart.load(Ordering::Relaxed))
    }

    pub fn is_unsaved(&self) -> bool {
        self.instance.access_shared_handler(|requests| requests.is_unsaved.load(Ordering::Relaxed))
    }

    pub fn latency(&mut self) -> Result<usize> {
        Ok(self.extension::<PluginLatency>()?.get(&self.instance.plugin_handle()) as usize)
    }

    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), &mut state)?;
        Ok(state)
    }

    pub fn restore(&mut self, mut state: &[u8]) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.instance.plugin_handle(), &mut state)?)
    }

    /// The saved state, without the length that nice-plug puts before it.
    pub fn save_json(&mut self) -> Result<serde_json::Value> {
        Ok(serde_json::from_slice(&self.save()?[8..])?)
    }

    pub fn restore_json(&mut self, state: &serde_json::Value) -> Result<()> {
        let json = serde_json::to_vec(state)?;
        self.restore(&[&(json.len() as u64).to_le_bytes()[..], &json].concat())
    }

    pub fn parameters(&mut self) -> Result<Vec<Parameter>> {
        let params = self.extension::<PluginParams>()?;
        let (handle, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let parameter = |index| {
            let info = params.get_info(&handle, index, &mut buffer)?;
            Some(Parameter {
                id: info.id,
                name: String::from_utf8_lossy(info.name).into(),
                max: info.max_value,
                has_choices: info.flags.contains(ParamInfoFlags::IS_ENUM),
            })
        };
        (0..params.count(&handle))
            .map(parameter)
            .collect::<Option<_>>()
            .context("a parameter has no description")
    }

    /// The event that sets the parameter called `name` as if `text` were typed into the host.
    pub fn change(&mut self, name: &str, text: &str) -> Result<ParamValueEvent> {
        let id = self
            .parameters()?
            .iter()
            .find(|parameter| parameter.name == name)
            .with_context(|| format!("no parameter is called {name}"))?
            .id;
        let value = self.extension::<PluginParams>()?.text_to_value(
            &self.instance.plugin_handle(),
            id,
            &CString::new(text)?,
        );
        Ok(ParamValueEvent::new(
            0,
            id,
            Pckn::match_all(),
            value.with_context(|| format!("{name} cannot be {text}"))?,
        ))
    }

    /// Sets parameters by name, while the plugin is not active.
    pub fn set(&mut self, changes: &[(&str, &str)]) -> Result<()> {
        let events = changes
            .iter()
            .map(|(name, text)| self.change(name, text))
            .collect::<Result<Vec<_>>>()?;
        let params = self.extension::<PluginParams>()?;
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        params.flush(&mut handle, &InputEvents::from_buffer(&events), &mut OutputEvents::void());
        Ok(())
    }

    /// Bounces interleaved `audio` in blocks of `block` frames, and takes out the latency.
    pub fn bounce(&mut self, setup: Setup, audio: &[f32], block: usize) -> Result<Vec<f32>> {
        let mut player = self.activate(setup)?;
        let latency = self.latency()? * setup.channels;
        let mut audio = [audio, &vec![0.0; latency]].concat();
        audio.chunks_mut(block * setup.channels).try_for_each(|block| player.play(block))?;
        self.deactivate(player);
        Ok(audio.split_off(latency))
    }
}

/// The audio thread's side of one instance. Playing does not allocate.
pub struct Player {
    pub processor: StartedPluginAudioProcessor<Host>,
    /// Sent with the next block.
    pub events: EventBuffer,
    pub transport: Option<TransportEvent>,
    /// Of the last block.
    pub status: ProcessStatus,
    input_ports: AudioPorts,
    output_ports: AudioPorts,
    /// By port, then by channel.
    inputs: Vec<Vec<Vec<f32>>>,
    outputs: Vec<Vec<f32>>,
}

impl Player {
    /// Processes interleaved `audio` in place.
    pub fn play(&mut self, audio: &mut [f32]) -> Result<()> {
        self.load(0, audio);
        let channels = self.outputs.len();
        self.process(audio.len() / channels)?;
        audio
            .iter_mut()
            .enumerate()
            .for_each(|(index, sample)| *sample = self.outputs[index % channels][index / channels]);
        Ok(())
    }

    /// From now on it passes only the main input, as Qtractor does.
    pub fn drop_sidechain(&mut self) {
        self.inputs.truncate(1);
    }

    pub fn load_sidechain(&mut self, audio: &[f32]) {
        self.load(1, audio);
    }

    /// Fills an input port for the next block.
    pub fn load(&mut self, port: usize, audio: &[f32]) {
        let channels = self.inputs[port].len();
        audio.iter().enumerate().for_each(|(index, &sample)| {
            self.inputs[port][index % channels][index / channels] = sample
        });
    }

    /// The audio callback alone.
    pub fn process(&mut self, frames: usize) -> Result<()> {
        let inputs = self.input_ports.with_input_buffers(self.inputs.iter_mut().map(|port| {
            AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_input_only(
                    port.iter_mut().map(|channel| InputChannel::variable(&mut channel[..frames])),
                ),
            }
        }));
        let mut outputs = self.output_ports.with_output_buffers([AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_output_only(
                self.outputs.iter_mut().map(|channel| &mut channel[..frames]),
            ),
        }]);
        let events = self.events.as_input();
        self.status = Phase::Audio.during(|| {
            self.processor.process(
                &inputs,
                &mut outputs,
                &events,
                &mut OutputEvents::void(),
                None,
                self.transport.as_ref(),
            )
        })?;
        self.events.clear();
        // This sees only a plugin that is linked in, as it is in the tests.
        ensure!(CAUGHT_PANICS.load(Ordering::Relaxed) == 0, "the audio thread panicked");
        Ok(())
    }
}
