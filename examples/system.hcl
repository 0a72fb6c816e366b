# In this folder: zygoboot run --exec 'logcat -d -s Primes Counter primewatch'

default = "primes"

target "primes" {
  extends     = host_target
  description = "An app that offers a binder service, and an app and a daemon that call it"

  app "com.example.primes" {
    package = "./primes"
    abis    = ["64", "32"]
    preload = true # the zygote builds its table, as root
  }

  app "com.example.counter" {
    package    = "./counter"
    standalone = true
  }

  # With --display it draws, and takes touches.
  app "com.example.paint" {
    package = "./paint"
  }

  daemon "primewatch" {
    package = "./primewatch"
  }

  scripts = ["primewatch.rc"]
}

# zygoboot run confined --exec 'ps -AZ'
target "confined" {
  extends     = "primes"
  description = "The same under SELinux, with the daemon in a domain of its own"

  selinux {
    mode   = "enforcing"
    policy = ["sepolicy"]
  }
}
