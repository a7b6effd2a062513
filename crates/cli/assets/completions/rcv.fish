# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_rcv_global_optspecs
    string join \n threads= f/force q/quiet h/help V/version
end

function __fish_rcv_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_rcv_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_rcv_using_subcommand
    set -l cmd (__fish_rcv_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c rcv -n "__fish_rcv_needs_command" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_needs_command" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_needs_command" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_needs_command" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_needs_command" -s V -l version -d 'Print version'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "encode" -d 'Compress clips and images to .rcv'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "decode" -d 'Restore clips and images from .rcv'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "verify" -d 'Decode .rcv files and check every byte, writing nothing'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "info" -d 'Describe an .rcv file'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "repair" -d 'Restore a damaged .rcv file from its recovery data'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "concat" -d 'Join .rcv clips without recoding them'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "play" -d 'Open an .rcv file in a player, with seeking and sound'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "serve" -d 'Show an .rcv file to this machine as uncompressed video over HTTP, and print its address'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "thumbnail" -d 'Write the first picture of an .rcv file as a small PNG'
complete -c rcv -n "__fish_rcv_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -s o -l output -d 'A file, a folder, or - for standard output [default: beside the input, as .rcv]' -r -F
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l preset -d 'Speed against size' -r -f -a "fast\t'For capture and pipes'
default\t'For most work'
max\t'The smallest files, but slow both ways'"
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l reset -d 'When the coder\'s statistics return to their priors' -r -f -a "slice\t'At every band of rows'
frame\t'At every frame'
gop\t'At keyframes only, which gives the smallest files'"
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l keyint -d 'Most frames from one keyframe to the next [default: 120]' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l tiles -d 'Columns and rows of tiles, which are coded in parallel [default: by picture size]' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l frames -d 'Take only these frames. They count from 0, B is left out, and either end may be open' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l parity -d 'Add this much recovery data for `rcv repair`, from 0 to 100' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l memory -d 'Add threads, and hold frames for them, only within this much memory [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l size -d 'Read the input as raw frames of this size' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l pix-fmt -d 'The raw frames\' format, by ffmpeg\'s name: yuv420p, yuv422p10le, nv12, uyvy422, v210, rgb24, ...' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand encode" -s r -l recursive -d 'Take every picture and clip under each folder, and mirror the tree in OUT'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l exact -d 'Restore PNG, WebP, QOI, text PNM and compressed video byte for byte too, not only their content'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l allow-gaps -d 'Take numbered pictures even if numbers are missing among them; each keeps its own'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -l verify -d 'Restore the source from the output and compare the two before giving the output its name'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand encode" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c rcv -n "__fish_rcv_using_subcommand decode" -s o -l output -d 'A file, a folder, a pattern such as frame%04d.png, or - for standard output [default: beside the input, in the source\'s format]' -r -F
complete -c rcv -n "__fish_rcv_using_subcommand decode" -l frames -d 'Give only these frames. They count from 0, B is left out, and either end may be open' -r
complete -c rcv -n "__fish_rcv_using_subcommand decode" -l memory -d 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand decode" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand decode" -s r -l recursive -d 'Take every .rcv file under each folder, and mirror the tree in OUT'
complete -c rcv -n "__fish_rcv_using_subcommand decode" -l salvage -d 'Go on after damage: write every frame, list those that are not exact, and exit with 3'
complete -c rcv -n "__fish_rcv_using_subcommand decode" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand decode" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand decode" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand verify" -l memory -d 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand verify" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand verify" -s r -l recursive -d 'Take every .rcv file under each folder'
complete -c rcv -n "__fish_rcv_using_subcommand verify" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand verify" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand verify" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand info" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand info" -l json -d 'Print JSON, with every keyframe and the bytes of every frame'
complete -c rcv -n "__fish_rcv_using_subcommand info" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand info" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand info" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand repair" -s o -l output -d 'The restored file, or - for standard output' -r -F
complete -c rcv -n "__fish_rcv_using_subcommand repair" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand repair" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand repair" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand repair" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand concat" -s o -l output -d 'The joined file, or - for standard output' -r -F
complete -c rcv -n "__fish_rcv_using_subcommand concat" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand concat" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand concat" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand concat" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand play" -l player -d 'The program to run [default: the first of mpv, ffplay and vlc that is installed]' -r
complete -c rcv -n "__fish_rcv_using_subcommand play" -l memory -d 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand play" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand play" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand play" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand play" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand serve" -l memory -d 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand serve" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand serve" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand serve" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand serve" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -s o -l output -d 'The PNG, whatever its extension, or - for standard output' -r -F
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -l size -d 'The most pixels on its longer side' -r
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -l memory -d 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]' -r
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -l threads -d 'Threads to work on; 0 is one for each core' -r
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -s f -l force -d 'Overwrite existing output files (never an input)'
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -s q -l quiet -d 'Print only warnings and errors'
complete -c rcv -n "__fish_rcv_using_subcommand thumbnail" -s h -l help -d 'Print help'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "encode" -d 'Compress clips and images to .rcv'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "decode" -d 'Restore clips and images from .rcv'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "verify" -d 'Decode .rcv files and check every byte, writing nothing'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "info" -d 'Describe an .rcv file'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "repair" -d 'Restore a damaged .rcv file from its recovery data'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "concat" -d 'Join .rcv clips without recoding them'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "play" -d 'Open an .rcv file in a player, with seeking and sound'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "serve" -d 'Show an .rcv file to this machine as uncompressed video over HTTP, and print its address'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "thumbnail" -d 'Write the first picture of an .rcv file as a small PNG'
complete -c rcv -n "__fish_rcv_using_subcommand help; and not __fish_seen_subcommand_from encode decode verify info repair concat play serve thumbnail help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
