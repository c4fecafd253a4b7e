//! Lets the way from the stick to the wheels go before everything else. A system that refuses only makes it slower.

use std::sync::Once;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use thread_priority::{
    NormalThreadSchedulePolicy, RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};

/// Of 99, and well below the kernel's own threads.
const REAL_TIME_PRIORITY: u8 = 10;
/// A real-time thread that has run for this long without waiting is put to sleep for `STEP_ASIDE`.
const LONGEST_RUN_MICROSECONDS: u64 = 10_000;
const STEP_ASIDE: Duration = Duration::from_millis(4);

/// Runs this thread in real time, if this user may. Threads that it starts, such as a driver's, do too.
pub(crate) fn set_real_time_priority() {
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::RoundRobin);
    let priority =
        REAL_TIME_PRIORITY.try_into().map_or(ThreadPriority::Min, ThreadPriority::Crossplatform);
    if let Err(error) = set_thread_priority_and_policy(thread_native_id(), priority, policy) {
        tracing::debug!("The fast path is not scheduled in real time: {error}");
    }
}

/// This thread, and those that it starts, keep their share of the processor but interrupt no other when they wake.
pub(crate) fn set_batch_priority() {
    let policy = ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Batch);
    // On this scale, it is the usual niceness of zero.
    let usual = 47.try_into().map_or(ThreadPriority::Max, ThreadPriority::Crossplatform);
    set_thread_priority_and_policy(thread_native_id(), usual, policy).ok();
}

fn arm_run_limit() {
    let maximum = getrlimit(Resource::Rttime).maximum;
    setrlimit(Resource::Rttime, Rlimit { current: Some(LONGEST_RUN_MICROSECONDS), maximum }).ok();
}

/// Keeps every real-time thread of this process from spinning for long.
///
/// Lock-free queues wait for a half-finished writer by spinning, and our actors read such queues in real time.
/// One that interrupts its own writer would hold the core for nearly a second, until the kernel steps in.
/// Linux signals a thread that passes `RLIMIT_RTTIME`, and the handler lets the writer finish.
#[expect(unsafe_code, reason = "only a signal handler runs on the thread that spins")]
pub(crate) fn limit_real_time_spinning() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let step_aside = || {
            std::thread::sleep(STEP_ASIDE);
            // The kernel raises the limit by a second each time that it is passed.
            arm_run_limit();
        };
        // SAFETY: the handler only makes system calls. It takes no lock and allocates nothing.
        let registered =
            unsafe { signal_hook::low_level::register(signal_hook::consts::SIGXCPU, step_aside) };
        if registered.is_ok() {
            arm_run_limit();
        }
    });
}

#[cfg(test)]
mod tests {
    use rustix::time::{ClockId, clock_gettime};

    use super::*;

    fn sleeps_so_far() -> u32 {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse().unwrap()
    }

    #[test]
    fn a_real_time_thread_that_spins_is_put_to_sleep_again_and_again() {
        limit_real_time_spinning();
        let spin = || {
            set_real_time_priority();
            let policy = thread_priority::thread_schedule_policy().unwrap();
            let before = sleeps_so_far();
            while clock_gettime(ClockId::ThreadCPUTime).tv_nsec < 100_000_000 {
                std::thread::yield_now();
            }
            matches!(policy, ThreadSchedulePolicy::Realtime(_)).then(|| sleeps_so_far() - before)
        };
        match std::thread::spawn(spin).join().unwrap() {
            Some(sleeps) => assert!(sleeps >= 3, "it slept {sleeps} times in 0.1 s of work"),
            None => eprintln!("Skipped: this user may not run threads in real time."),
        }
    }
}
