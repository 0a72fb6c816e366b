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
  }
}
