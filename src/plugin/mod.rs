//! The VST3 and CLAP plugin.

pub mod params;
pub mod state;

use std::sync::Arc;

use nice_plug::prelude::*;

use crate::editor::Window;
use crate::engine::{Config, Engine, Paused};
use params::Parameters;

#[derive(Default)]
pub struct Mohs {
    parameters: Arc<Parameters>,

    engine: Option<Engine>,
    paused: Option<Paused>,
}

const fn layout(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Mohs {
    const NAME: &'static str = "Mohs";
    const VENDOR: &'static str = "Mohs";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2), layout(1)];

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(self.parameters.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        state::vet(state);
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
            Engine::start(config, self.parameters.store.shared.clone(), self.paused.take()).ok();
        true
    }

    fn deactivate(&mut self) {
        if let Some(engine) = self.engine.take() {
            self.paused = engine.stop();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        if let Some(engine) = &mut self.engine {
            let transport = context.transport();
            engine
                .process(buffer.as_slice(), transport.pos_samples().filter(|_| transport.playing));
        }
        ProcessStatus::Normal
    }
}

impl ClapPlugin for Mohs {
    const CLAP_ID: &'static str = "audio.mohs.mohs";
    const CLAP_DESCRIPTION: Option<&'static str> = Some(env!("CARGO_PKG_DESCRIPTION"));
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Analyzer, ClapFeature::Stereo, ClapFeature::Mono];
}

impl Vst3Plugin for Mohs {
    const VST3_CLASS_ID: [u8; 16] = *b"MohsTimbreMeter1";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}

/// The entry points that hosts look up.
#[allow(unsafe_code, missing_docs)]
pub mod exports {
    use super::Mohs;

    nice_plug::nice_export_clap!(Mohs);
    nice_plug::nice_export_vst3!(Mohs);
}
