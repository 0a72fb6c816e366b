variable "base" {
  default = "qemu-x86_64"
}

target "probe" {
  extends = var.base

  app "test.probe" {
    package = "./probe"
    preload = true
  }

  app "test.narrow" {
    package = "./probe"
    preload = true
    abis    = ["32"]
  }

  app "test.badhook" {
    package = "./probe"
    preload = true
  }

  app "test.misnamed" {
    package = "./probe"
    preload = true
  }
}
