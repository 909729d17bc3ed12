//! The `code` and `errno` that Node gives an error of the operating system's. They are libuv's: on Unix the system's own
//! number, negated, and on Windows one from libuv's list.

use std::io;

const UNKNOWN: (&str, i32) = ("UNKNOWN", -4094);

/// Each row has the name, libuv's number on Windows, and the errors of Windows that libuv gives that name.
macro_rules! errors {
    ($($name:ident $on_windows:literal [$($windows_error:literal),*])*) => {
        #[cfg(unix)]
        fn translate(number: i32) -> (&'static str, i32) {
            match number {
                $(libc::$name => (stringify!($name), -number),)*
                _ => (UNKNOWN.0, -number),
            }
        }

        #[cfg(windows)]
        fn translate(number: i32) -> (&'static str, i32) {
            match number {
                $($($windows_error => (stringify!($name), $on_windows),)*)*
                _ => UNKNOWN,
            }
        }
    };
}

errors! {
    EACCES -4092 [10013]
    EADDRINUSE -4091 [1227, 10048]
    EADDRNOTAVAIL -4090 [10049]
    EAFNOSUPPORT -4089 [10047]
    EAGAIN -4088 [10035]
    EALREADY -4084 [10037]
    EBUSY -4082 [32, 33, 231]
    ECANCELED -4081 [995, 10004]
    ECONNABORTED -4079 [1236, 10053]
    ECONNREFUSED -4078 [1225, 10061]
    ECONNRESET -4077 [64, 10054]
    EEXIST -4075 [80, 183]
    EHOSTDOWN -4031 []
    EHOSTUNREACH -4073 [1232, 10065]
    EINVAL -4071 [87, 10022, 10046]
    EIO -4070 [23, 110, 1117]
    EISDIR -4068 []
    ELOOP -4067 [1921]
    EMFILE -4066 [4, 10024]
    EMSGSIZE -4065 [10040]
    ENAMETOOLONG -4064 [206]
    ENETDOWN -4063 []
    ENETUNREACH -4062 [1231, 10051]
    ENFILE -4061 []
    ENOBUFS -4060 [10055]
    ENOENT -4058 [2, 3, 15, 123, 161, 267]
    ENOMEM -4057 [8, 14]
    ENOSPC -4055 [112]
    ENOTCONN -4053 [2250, 10057]
    ENOTDIR -4052 []
    ENOTEMPTY -4051 [145]
    ENOTSOCK -4050 [10038]
    EPERM -4048 [5, 1314]
    EPIPE -4047 [109, 232, 233, 10058]
    EPROTONOSUPPORT -4045 [10043]
    EPROTOTYPE -4044 []
    EROFS -4043 [19]
    ETIMEDOUT -4039 [121, 10060]
}

/// The code and the errno. None for an error that did not come from the system.
pub fn identify(error: &io::Error) -> Option<(&'static str, i32)> {
    error.raw_os_error().map(translate)
}
