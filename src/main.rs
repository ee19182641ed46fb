fn main() -> std::process::ExitCode {
    mwi_ttf::main()
}
