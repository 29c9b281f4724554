//! nice-plug's VST3 object, with some of its answers corrected. All else is passed on.

use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, TryLockError};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{
    IInfoListener, IInfoListenerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use super::link::Link;
use super::timer::Timer;
use super::values::Values;
use super::view::View;
use super::{buffers, state};
use crate::editor::Window;
use crate::engine::{CAUGHT_PANICS, lock, surround_mask, tail_frames};
use crate::plugin::Vst3;
use crate::plugin::buses::Spares;
use crate::plugin::host::{Host, HostLink};

const ARDOURS: [&str; 2] = ["Ardour", "Mixbus"];
const INPUT: BusDirection = BusDirections_::kInput as BusDirection;
const OUTPUT: BusDirection = BusDirections_::kOutput as BusDirection;
/// Its kind, its direction and its index.
const SIDECHAIN: (MediaType, BusDirection, int32) = (MediaTypes_::kAudio as MediaType, INPUT, 1);

fn text(string: &String128) -> String {
    String::from_utf16_lossy(string.split(|&unit| unit == 0).next().unwrap_or_default())
}

/// Any one or two speakers will do, and more must be one of the surround layouts.
fn is_known(speakers: SpeakerArrangement) -> bool {
    speakers.count_ones() <= 2 || surround_mask(speakers.count_ones() as usize) == Some(speakers)
}

pub struct Instance {
    wrapper: ManuallyDrop<Wrapper<Vst3>>,
    tail_frames: AtomicU32,
    longest_block: AtomicU32,
    /// Made on activation, while the host does not process. The audio thread never waits for it.
    spares: Mutex<Spares>,
    link: Arc<Link>,
    values: Values,
    /// nice-plug takes the sidechain to be as wide as the main bus, whatever this says.
    sidechain_speakers: AtomicU64,
    window: Option<Window>,
    /// The one that the factory was lent, until the timer is started on it.
    run_loop: Mutex<Option<ComPtr<Linux::IRunLoop>>>,
    timer: Mutex<Option<Timer>>,
}

fn infos(wrapper: &Wrapper<Vst3>) -> impl Iterator<Item = ParameterInfo> {
    // SAFETY: a description is plain numbers, for which zeros are valid.
    (0..unsafe { wrapper.getParameterCount() }).map(|index| unsafe {
        let mut info = std::mem::zeroed();
        wrapper.getParameterInfo(index, &mut info);
        info
    })
}

impl Instance {
    pub fn new(run_loop: Option<ComPtr<Linux::IRunLoop>>) -> Self {
        let (wrapper, link) = HostLink::connect(Wrapper::new, |wrapper, parameters| {
            Link::new(parameters, infos(wrapper).map(|info| info.id).collect())
        });
        link.enlist();
        Self {
            wrapper: ManuallyDrop::new(wrapper),
            tail_frames: AtomicU32::new(0),
            longest_block: AtomicU32::new(0),
            spares: Mutex::default(),
            values: Values::new(&link),
            sidechain_speakers: SpeakerArr::kStereo.into(),
            window: Window::new(link.parameters.clone()),
            run_loop: run_loop.into(),
            timer: Mutex::default(),
            link,
        }
    }

    fn sidechain_channels(&self) -> u32 {
        self.sidechain_speakers.load(Ordering::Relaxed).count_ones()
    }
}

/// nice-plug's shared thread ends if it finds a task of an instance that is gone, and the last
/// instance then panics as it tells the thread to stop.
impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        let _ = catch_unwind(AssertUnwindSafe(|| unsafe { ManuallyDrop::drop(&mut self.wrapper) }));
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
            unsafe { $interface::$method(&*self.wrapper, $($name),*) }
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
        let mut spares = match self.spares.try_lock() {
            _ if self.longest_block.load(Ordering::Relaxed) == 0 => return kNotInitialized,
            Ok(spares) => spares,
            Err(TryLockError::Poisoned(after_panic)) => after_panic.into_inner(),
            Err(TryLockError::WouldBlock) => return kResultFalse,
        };
        let is_offline = data.processMode == ProcessModes_::kOffline as int32;
        self.link.is_offline.store(is_offline, Ordering::Relaxed);
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        let work = move || unsafe {
            self.values.note_automation(data.inputParameterChanges);
            let sidechain = if self.link.has_sidechain() { self.sidechain_channels() } else { 0 };
            let result = buffers::process(&mut spares, data, sidechain as usize, |data| {
                self.wrapper.process(data)
            });
            drop(spares);
            // A bounce may wake other threads, and would outrun the worker's next round.
            if is_offline {
                self.link.parameters.outbox.notify_if_due();
            }
            result
        };
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            CAUGHT_PANICS.fetch_add(1, Ordering::Relaxed);
            kInternalError
        })
    }

    /// The sidechain may be empty, left out, or up to as wide as the main bus or stereo.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if inputs.is_null() || !(1..=2).contains(&input_count) {
            return kResultFalse;
        }
        // SAFETY: the host's arrays are as long as it says.
        let (main, sidechain) = unsafe { (*inputs, *inputs.add(input_count as usize - 1)) };
        // SAFETY: likewise.
        let is_matched = output_count == 1
            && unsafe { outputs.as_ref() }.is_some_and(|&output| is_known(output));
        let sidechain =
            if input_count == 1 && main.count_ones() > 2 { SpeakerArr::kStereo } else { sidechain };
        if !is_known(main) || !is_matched || sidechain.count_ones() > main.count_ones().max(2) {
            return kResultFalse;
        }
        let mut both = [main; 2];
        // SAFETY: likewise.
        let result =
            unsafe { self.wrapper.setBusArrangements(both.as_mut_ptr(), 2, outputs, output_count) };
        if result == kResultOk {
            self.sidechain_speakers.store(sidechain, Ordering::Relaxed);
        }
        result
    }

    unsafe fn getBusArrangement(
        &self,
        way: BusDirection,
        bus: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host's pointer is null or valid, and a description is plain numbers.
        unsafe {
            let mut info = std::mem::zeroed();
            if out.is_null() || self.getBusInfo(SIDECHAIN.0, way, bus, &mut info) != kResultOk {
                return kInvalidArgument;
            }
            *out = match info.channelCount {
                _ if (SIDECHAIN.0, way, bus) == SIDECHAIN => {
                    self.sidechain_speakers.load(Ordering::Relaxed)
                }
                1 => SpeakerArr::kMono,
                count => surround_mask(count as usize).unwrap_or(SpeakerArr::kStereo),
            };
            kResultOk
        }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.link.latency.load(Ordering::Relaxed)
    }

    unsafe fn setProcessing(&self, is_on: TBool) -> tresult {
        // SAFETY: the link keeps its parameters alive, and the host's promises hold for the wrapper as they do for us.
        unsafe {
            self.values.settle();
            self.wrapper.setProcessing(is_on)
        }
    }

    /// Hosts ask before the first block, when the wrapper knows of no tail.
    unsafe fn getTailSamples(&self) -> uint32 {
        self.tail_frames.load(Ordering::Relaxed)
    }

    pass_on! { IAudioProcessorTrait: canProcessSampleSize(size: int32) -> tresult; }
}

impl IPluginBaseTrait for Instance {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        let mut name: String128 = [0; 128];
        // SAFETY: the host's pointer is null or valid.
        unsafe {
            let context = ComRef::from_raw(context);
            let host = context.and_then(|context| context.cast::<IHostApplication>());
            host.inspect(|host| _ = host.getName(&mut name));
            let is_ardour = ARDOURS.iter().any(|host| text(&name).starts_with(host));
            self.link.is_ardour.store(is_ardour, Ordering::Relaxed);
            let run_loop =
                context.and_then(|context| context.cast()).or(lock(&self.run_loop).take());
            let link = self.link.clone();
            let timer = run_loop.and_then(|run_loop| Timer::start(run_loop, move || link.tell()));
            self.link.has_own_timer.store(timer.is_some(), Ordering::Relaxed);
            *lock(&self.timer) = timer;
            kResultOk
        }
    }

    unsafe fn terminate(&self) -> tresult {
        lock(&self.timer).take();
        lock(&self.link.handler).take();
        kResultOk
    }
}

impl IComponentTrait for Instance {
    unsafe fn setActive(&self, is_on: TBool) -> tresult {
        let mut speakers = 0;
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        unsafe {
            self.getBusArrangement(OUTPUT, 0, &mut speakers);
            let frames = self.longest_block.load(Ordering::Relaxed) as usize;
            *lock(&self.spares) = Spares::new(speakers.count_ones() as usize, frames);
            let result = self.wrapper.setActive(is_on);
            // Not sooner, since a host may restart the plugin there and then.
            self.link.parameters.outbox.notify_if_due();
            result
        }
    }

    /// The sidechain starts inactive, so that a project from before it keeps its routing.
    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        way: BusDirection,
        bus: int32,
        out: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the host's pointer is null or valid, and is filled in if the wrapper succeeds.
        unsafe {
            let result = if bus < 0 {
                kInvalidArgument
            } else {
                self.wrapper.getBusInfo(media, way, bus, out)
            };
            if result == kResultOk && (media, way, bus) == SIDECHAIN {
                ((*out).flags, (*out).channelCount) = (0, self.sidechain_channels() as int32);
            }
            result
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        way: BusDirection,
        bus: int32,
        is_on: TBool,
    ) -> tresult {
        if (media, way, bus) == SIDECHAIN {
            self.link.has_sidechain.store(is_on != 0, Ordering::Relaxed);
        }
        // SAFETY: it takes no pointer.
        unsafe { self.wrapper.activateBus(media, way, bus, is_on) }
    }

    pass_on! { IComponentTrait:
        getControllerClassId(out: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, way: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        unsafe {
            match state::admits(&self.link.parameters, stream) {
                true => {
                    self.values.settle();
                    IComponentTrait::setState(&*self.wrapper, stream)
                }
                false => kResultFalse,
            }
        }
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        unsafe {
            match self.link.parameters.refused_bytes().map(|bytes| state::write(&bytes, stream)) {
                None => IComponentTrait::getState(&*self.wrapper, stream),
                Some(true) => kResultOk,
                Some(false) => kResultFalse,
            }
        }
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

    /// Ardour shows a value's text alone, and ignores the unit that is given beside it.
    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        out: *mut String128,
    ) -> tresult {
        // SAFETY: the host's pointer is null or valid, and is filled in if the wrapper succeeds.
        unsafe {
            let result = self.wrapper.getParamStringByValue(id, value, out);
            if result == kResultOk
                && self.link.is_ardour.load(Ordering::Relaxed)
                && let Some(info) = infos(&self.wrapper).find(|info| info.id == id)
            {
                let whole = text(&*out) + &text(&info.units);
                let mut units = whole.encode_utf16().take(127);
                *out = std::array::from_fn(|_| units.next().unwrap_or(0));
            }
            result
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.link.flush_if_on_ui_thread();
        // SAFETY: the host's promises hold for the wrapper as they do for us.
        unsafe { self.values.shown(id).unwrap_or_else(|| self.wrapper.getParamNormalized(id)) }
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        // SAFETY: the link keeps its parameters alive.
        let is_known = unsafe { self.values.set(id, value) };
        self.link.parameters.store.shared.wake();
        self.link.flush_if_on_ui_thread();
        if is_known { kResultOk } else { kInvalidArgument }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        *lock(&self.link.handler) =
            unsafe { ComRef::from_raw(handler) }.map(|one| one.to_com_ptr());
        kResultOk
    }

    unsafe fn createView(&self, _: FIDString) -> *mut IPlugView {
        self.window.clone().map_or(null_mut(), View::create)
    }

    pass_on! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamValueByString(id: ParamID, text: *mut TChar, out: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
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
