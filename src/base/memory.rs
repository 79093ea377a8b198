//! Hands freed memory back to the system between the stages of a job.

/// The GNU allocator keeps what one stage has freed, and maps the next stage's large arrays anew.
/// Without this, a million grains peak about 70 MB higher.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // Sound because glibc's function has this signature, takes no pointer, locks each arena,
        // and touches only memory that is already free.
        #[allow(unsafe_code)]
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
