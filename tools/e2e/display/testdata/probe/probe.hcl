variable "base" {
  default = "qemu-x86_64"
}

target "probe" {
  extends = var.base

  display {}

  app "test.probe" {
    package    = "./"
    standalone = true
  }
}
