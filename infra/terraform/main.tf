provider "aws" {}

# `npm run package` writes this module. Give it the stack's parameters there, in package.json, as --param NAME=VALUE.
module "logweir" {
  source     = "./build"
  name       = "logweir"
  log_groups = []
}

output "lake" {
  value = module.logweir.Lake
}
