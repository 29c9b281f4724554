//! The framework's VST3 object, with some of its answers corrected. All else is passed on.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{
    IInfoListener, IInfoListenerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use super::buffers::Spares;
use crate::engine::{CAUGHT_PANICS, lock, tail_frames};
use crate::plugin::Vst3;
use crate::plugin::host::{Host, HostLink};

const HOSTS_THAT_OMIT_UNITS: [&str; 2] = ["Ardour", "Mixbus"];

fn text(string: &String128) -> String {
    String::from_utf16_lossy(string.split(|&unit| unit == 0).next().unwrap_or_default())
}

pub struct Instance {
    wrapper: Wrapper<Vst3>,
    tail_frames: AtomicU32,
    longest_block: AtomicU32,
    /// Made on activation, while the host does not process. The audio thread never waits for it.
    spares: Mutex<Spares>,
    link: Arc<Link>,
    /// Whether the host shows a value's text alone, and ignores the unit that is given beside it.
    omits_units: AtomicBool,
}

impl Default for Instance {
    fn default() -> Self {
        let link = Arc::<Link>::default();
        let (wrapper, _) = HostLink::connect(Wrapper::new, |_| link.clone());
        Self {
            wrapper,
            tail_frames: AtomicU32::new(0),
            longest_block: AtomicU32::new(0),
            spares: Mutex::default(),
            link,
            omits_units: AtomicBool::new(false),
        }
    }
}

impl Class for Instance {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

macro_rules! pass_on {
    ($interface:ident: $($method:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {
        $(unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the host's promises hold for the wrapper as they do for us.
            unsafe { $interface::$method(&self.wrapper, $($name),*) }
        })*
    };
}

impl IAudioProcessorTrait for Instance {
    /// The wrapper hands the plugin the mode of the call before this one. So it is told twice.
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(&ProcessSetup { sampleRate, maxSamplesPerBlock, .. }) =
            (unsafe { setup.as_ref() })
        else {
            return kInvalidArgument;
        };
        self.tail_frames.store(tail_frames(sampleRate), Ordering::Relaxed);
        self.longest_block.store(maxSamplesPerBlock.max(0) as u32, Ordering::Relaxed);
        // SAFETY: it is valid.
        unsafe {
            self.wrapper.setupProcessing(setup);
            self.wrapper.setupProcessing(setup)
        }
    }

    /// Some hosts, such as Ardour, mark an export only here.
    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(data) = (unsafe { data.as_ref() }) else { return kInvalidArgument };
        if data.numSamples > 0
            && data.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32
        {
            return kInvalidArgument;
        }
        let Ok(mut spares) = self.spares.try_lock() else { return kResultFalse };
        let is_offline = data.processMode == ProcessModes_::kOffline as int32;
        self.link.is_offline.store(is_offline, Ordering::Relaxed);
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        let work = || unsafe { spares.process(data, |data| self.wrapper.process(data)) };
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            CAUGHT_PANICS.fetch_add(1, Ordering::Relaxed);
            kInternalError
        })
    }

    /// Hosts ask before the first block, when the wrapper knows of no tail.
    unsafe fn getTailSamples(&self) -> uint32 {
        self.tail_frames.load(Ordering::Relaxed)
    }

    pass_on! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: int32,
            outputs: *mut SpeakerArrangement, output_count: int32
        ) -> tresult;
        getBusArrangement(way: BusDirection, bus: int32, out: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(is_on: TBool) -> tresult;
    }
}

impl IPluginBaseTrait for Instance {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        let mut name: String128 = [0; 128];
        // SAFETY: the host's pointer is null or valid.
        unsafe {
            let host = ComRef::from_raw(context).and_then(|host| host.cast::<IHostApplication>());
            host.inspect(|host| _ = host.getName(&mut name));
            let name = text(&name);
            let omits_units = HOSTS_THAT_OMIT_UNITS.iter().any(|host| name.starts_with(host));
            self.omits_units.store(omits_units, Ordering::Relaxed);
            self.wrapper.initialize(context)
        }
    }

    unsafe fn terminate(&self) -> tresult {
        *lock(&self.link.handler) = None;
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        unsafe { self.wrapper.terminate() }
    }
}

impl IComponentTrait for Instance {
    unsafe fn setActive(&self, is_on: TBool) -> tresult {
        let mut speakers = 0;
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        unsafe {
            self.wrapper.getBusArrangement(
                BusDirections_::kOutput as BusDirection,
                0,
                &mut speakers,
            );
            let frames = self.longest_block.load(Ordering::Relaxed) as usize;
            *lock(&self.spares) = Spares::new(speakers.count_ones() as usize, frames);
            self.wrapper.setActive(is_on)
        }
    }

    pass_on! { IComponentTrait:
        getControllerClassId(out: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, way: BusDirection) -> int32;
        getBusInfo(media: MediaType, way: BusDirection, bus: int32, out: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, way: BusDirection, bus: int32, is_on: TBool) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }
}

impl IInfoListenerTrait for Instance {
    pass_on! { IInfoListenerTrait: setChannelContextInfos(list: *mut IAttributeList) -> tresult; }
}

impl IEditControllerTrait for Instance {
    /// Hosts show the names of a parameter's choices only if it is marked as a list.
    unsafe fn getParameterInfo(&self, index: int32, out: *mut ParameterInfo) -> tresult {
        // SAFETY: the host's pointer is null or valid, and is filled in if the wrapper succeeds.
        unsafe {
            if index >= self.wrapper.getParameterCount() {
                return kInvalidArgument;
            }
            let result = self.wrapper.getParameterInfo(index, out);
            if result == kResultOk && (*out).stepCount > 0 {
                (*out).flags |= ParameterInfo_::ParameterFlags_::kIsList;
            }
            result
        }
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        out: *mut String128,
    ) -> tresult {
        // SAFETY: the host's pointer is null or valid, and is filled in if the wrapper succeeds.
        // A description is plain numbers, for which zeros are valid.
        unsafe {
            let result = self.wrapper.getParamStringByValue(id, value, out);
            let mut info: ParameterInfo = std::mem::zeroed();
            let is_it = |index| {
                self.wrapper.getParameterInfo(index, &mut info) == kResultOk && info.id == id
            };
            if result == kResultOk
                && self.omits_units.load(Ordering::Relaxed)
                && (0..self.wrapper.getParameterCount()).any(is_it)
            {
                let whole = text(&*out) + &text(&info.units);
                let mut units = whole.encode_utf16().take(127);
                *out = std::array::from_fn(|_| units.next().unwrap_or(0));
            }
            result
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.link.tell_if_unsaved();
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        unsafe { self.wrapper.getParamNormalized(id) }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        unsafe {
            let second = ComRef::from_raw(handler).and_then(|first| first.cast());
            *lock(&self.link.handler) = second.zip(Some(thread::current().id()));
            self.wrapper.setComponentHandler(handler)
        }
    }

    pass_on! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamValueByString(id: ParamID, text: *mut TChar, out: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IProcessContextRequirementsTrait for Instance {
    pass_on! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32; }
}

impl IUnitInfoTrait for Instance {
    pass_on! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, out: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, out: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, program: int32, out: *mut String128) -> tresult;
        getProgramInfo(
            list: ProgramListID, program: int32, attribute: *const char8, out: *mut String128
        ) -> tresult;
        hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        getProgramPitchName(
            list: ProgramListID, program: int32, pitch: i16, out: *mut String128
        ) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(
            media: MediaType, way: BusDirection, bus: int32, channel: int32, out: *mut UnitID
        ) -> tresult;
        setUnitProgramData(id: int32, program: int32, stream: *mut IBStream) -> tresult;
    }
}

#[derive(Default)]
struct Link {
    /// Of the block in hand.
    is_offline: AtomicBool,
    /// With the host's UI thread, on which alone it may be called.
    handler: Mutex<Option<(ComPtr<IComponentHandler2>, ThreadId)>>,
    is_unsaved: AtomicBool,
}

impl Link {
    /// On Linux with the editor closed, the framework has no way onto the UI thread. The news then
    /// waits until the host next calls from there.
    fn tell_if_unsaved(&self) {
        if !self.is_unsaved.load(Ordering::Relaxed) {
            return;
        }
        // The host may call back, so the lock is let go first.
        let handler = lock(&self.handler).clone();
        if let Some((handler, _)) = handler.filter(|(_, ui)| *ui == thread::current().id()) {
            self.is_unsaved.store(false, Ordering::Relaxed);
            // SAFETY: the pointer keeps the host's object alive.
            unsafe { handler.setDirty(1) };
        }
    }
}

impl Host for Arc<Link> {
    fn is_offline(&self) -> bool {
        self.is_offline.load(Ordering::Relaxed)
    }

    fn mark_unsaved(&self) {
        self.is_unsaved.store(true, Ordering::Relaxed);
        self.tell_if_unsaved();
    }
}
