variable "base" {
  default = "qemu-x86_64"
}

target "apps" {
  extends         = var.base
  ca_certificates = true

  app "test.wide" {
    package = "./wide"
    abis    = ["64"]
  }

  app "test.thin" {
    package = "./narrow"
    abis    = ["32"]
  }

  app "test.lone" {
    package    = "./lone"
    standalone = true
  }
}

target "broken" {
  extends = var.base

  app "test.lone" {
    package = "./broken"
  }
}

target "messy" {
  extends = var.base

  app "test.messy" {
    package = "./messy"
    abis    = ["64"]
    preload = true
  }
}

target "inits" {
  extends = var.base

  app "test.first" {
    package = "./first"
    abis    = ["64"]
  }

  app "test.second" {
    package = "./second"
    abis    = ["64"]
  }

  app "test.early" {
    package = "./early"
    abis    = ["64"]
    preload = true
  }

  app "test.broken" {
    package = "./broken"
    abis    = ["64"]
  }

  app "test.stuck" {
    package = "./stuck"
    abis    = ["64"]
  }
}

target "dice" {
  extends = "apps"
  scripts = ["dice.rc"]

  daemon "dice" {
    package = "./dice"
  }
}
