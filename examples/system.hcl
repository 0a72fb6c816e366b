# In this folder: zygoboot run --exec 'logcat -d -s Primes primewatch'

default = "primes"

target "primes" {
  extends     = host_target
  description = "An app that offers a binder service, and a daemon that calls it"

  app "com.example.primes" {
    package = "./primes"
    abis    = ["64", "32"]
  }

  daemon "primewatch" {
    package = "./primewatch"
  }

  scripts = ["primewatch.rc"]
}
