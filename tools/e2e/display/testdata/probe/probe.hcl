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

target "kiosk" {
  extends = "probe"

  display {
    fullscreen = true
    rotation   = 90
    fonts      = ["/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"]
  }
}
