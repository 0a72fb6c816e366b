variable "base" {
  default = "qemu-x86_64"
}

target "probe" {
  extends = var.base

  app "test.probe" {
    package = "./probe"
  }

  app "test.narrow" {
    package = "./probe"
    abis    = ["32"]
  }

  app "test.badhook" {
    package = "./probe"
  }

  app "test.misnamed" {
    package = "./probe"
  }
}
