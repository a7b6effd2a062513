
using namespace System.Management.Automation
using namespace System.Management.Automation.Language

Register-ArgumentCompleter -Native -CommandName 'rcv' -ScriptBlock {
    param($wordToComplete, $commandAst, $cursorPosition)

    $commandElements = $commandAst.CommandElements
    $command = @(
        'rcv'
        for ($i = 1; $i -lt $commandElements.Count; $i++) {
            $element = $commandElements[$i]
            if ($element -isnot [StringConstantExpressionAst] -or
                $element.StringConstantType -ne [StringConstantType]::BareWord -or
                $element.Value.StartsWith('-') -or
                $element.Value -eq $wordToComplete) {
                break
        }
        $element.Value
    }) -join ';'

    $completions = @(switch ($command) {
        'rcv' {
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('-V', '-V ', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('--version', '--version', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('encode', 'encode', [CompletionResultType]::ParameterValue, 'Compress clips and images to .rcv')
            [CompletionResult]::new('decode', 'decode', [CompletionResultType]::ParameterValue, 'Restore clips and images from .rcv')
            [CompletionResult]::new('verify', 'verify', [CompletionResultType]::ParameterValue, 'Decode .rcv files and check every byte, writing nothing')
            [CompletionResult]::new('info', 'info', [CompletionResultType]::ParameterValue, 'Describe an .rcv file')
            [CompletionResult]::new('repair', 'repair', [CompletionResultType]::ParameterValue, 'Restore a damaged .rcv file from its recovery data')
            [CompletionResult]::new('concat', 'concat', [CompletionResultType]::ParameterValue, 'Join .rcv clips without recoding them')
            [CompletionResult]::new('play', 'play', [CompletionResultType]::ParameterValue, 'Open an .rcv file in a player, with seeking and sound')
            [CompletionResult]::new('serve', 'serve', [CompletionResultType]::ParameterValue, 'Show an .rcv file to this machine as uncompressed video over HTTP, and print its address')
            [CompletionResult]::new('thumbnail', 'thumbnail', [CompletionResultType]::ParameterValue, 'Write the first picture of an .rcv file as a small PNG')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'rcv;encode' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'A file, a folder, or - for standard output [default: beside the input, as .rcv]')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'A file, a folder, or - for standard output [default: beside the input, as .rcv]')
            [CompletionResult]::new('--preset', '--preset', [CompletionResultType]::ParameterName, 'Speed against size')
            [CompletionResult]::new('--reset', '--reset', [CompletionResultType]::ParameterName, 'When the coder''s statistics return to their priors')
            [CompletionResult]::new('--keyint', '--keyint', [CompletionResultType]::ParameterName, 'Most frames from one keyframe to the next [default: 120]')
            [CompletionResult]::new('--tiles', '--tiles', [CompletionResultType]::ParameterName, 'Columns and rows of tiles, which are coded in parallel [default: by picture size]')
            [CompletionResult]::new('--frames', '--frames', [CompletionResultType]::ParameterName, 'Take only these frames. They count from 0, B is left out, and either end may be open')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'Add this much recovery data for `rcv repair`, from 0 to 100')
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Add threads, and hold frames for them, only within this much memory [default: 8G]')
            [CompletionResult]::new('--size', '--size', [CompletionResultType]::ParameterName, 'Read the input as raw frames of this size')
            [CompletionResult]::new('--pix-fmt', '--pix-fmt', [CompletionResultType]::ParameterName, 'The raw frames'' format, by ffmpeg''s name: yuv420p, yuv422p10le, nv12, uyvy422, v210, rgb24, ...')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-r', '-r', [CompletionResultType]::ParameterName, 'Take every picture and clip under each folder, and mirror the tree in OUT')
            [CompletionResult]::new('--recursive', '--recursive', [CompletionResultType]::ParameterName, 'Take every picture and clip under each folder, and mirror the tree in OUT')
            [CompletionResult]::new('--exact', '--exact', [CompletionResultType]::ParameterName, 'Restore PNG, WebP, QOI, text PNM and compressed video byte for byte too, not only their content')
            [CompletionResult]::new('--allow-gaps', '--allow-gaps', [CompletionResultType]::ParameterName, 'Take numbered pictures even if numbers are missing among them; each keeps its own')
            [CompletionResult]::new('--verify', '--verify', [CompletionResultType]::ParameterName, 'Restore the source from the output and compare the two before giving the output its name')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'rcv;decode' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'A file, a folder, a pattern such as frame%04d.png, or - for standard output [default: beside the input, in the source''s format]')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'A file, a folder, a pattern such as frame%04d.png, or - for standard output [default: beside the input, in the source''s format]')
            [CompletionResult]::new('--frames', '--frames', [CompletionResultType]::ParameterName, 'Give only these frames. They count from 0, B is left out, and either end may be open')
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-r', '-r', [CompletionResultType]::ParameterName, 'Take every .rcv file under each folder, and mirror the tree in OUT')
            [CompletionResult]::new('--recursive', '--recursive', [CompletionResultType]::ParameterName, 'Take every .rcv file under each folder, and mirror the tree in OUT')
            [CompletionResult]::new('--salvage', '--salvage', [CompletionResultType]::ParameterName, 'Go on after damage: write every frame, list those that are not exact, and exit with 3')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;verify' {
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-r', '-r', [CompletionResultType]::ParameterName, 'Take every .rcv file under each folder')
            [CompletionResult]::new('--recursive', '--recursive', [CompletionResultType]::ParameterName, 'Take every .rcv file under each folder')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;info' {
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'Print JSON, with every keyframe and the bytes of every frame')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;repair' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The restored file, or - for standard output')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The restored file, or - for standard output')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;concat' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The joined file, or - for standard output')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The joined file, or - for standard output')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;play' {
            [CompletionResult]::new('--player', '--player', [CompletionResultType]::ParameterName, 'The program to run [default: the first of mpv, ffplay and vlc that is installed]')
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;serve' {
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;thumbnail' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The PNG, whatever its extension, or - for standard output')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The PNG, whatever its extension, or - for standard output')
            [CompletionResult]::new('--size', '--size', [CompletionResultType]::ParameterName, 'The most pixels on its longer side')
            [CompletionResult]::new('--memory', '--memory', [CompletionResultType]::ParameterName, 'Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]')
            [CompletionResult]::new('--threads', '--threads', [CompletionResultType]::ParameterName, 'Threads to work on; 0 is one for each core')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Overwrite existing output files (never an input)')
            [CompletionResult]::new('-q', '-q', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('--quiet', '--quiet', [CompletionResultType]::ParameterName, 'Print only warnings and errors')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'rcv;help' {
            [CompletionResult]::new('encode', 'encode', [CompletionResultType]::ParameterValue, 'Compress clips and images to .rcv')
            [CompletionResult]::new('decode', 'decode', [CompletionResultType]::ParameterValue, 'Restore clips and images from .rcv')
            [CompletionResult]::new('verify', 'verify', [CompletionResultType]::ParameterValue, 'Decode .rcv files and check every byte, writing nothing')
            [CompletionResult]::new('info', 'info', [CompletionResultType]::ParameterValue, 'Describe an .rcv file')
            [CompletionResult]::new('repair', 'repair', [CompletionResultType]::ParameterValue, 'Restore a damaged .rcv file from its recovery data')
            [CompletionResult]::new('concat', 'concat', [CompletionResultType]::ParameterValue, 'Join .rcv clips without recoding them')
            [CompletionResult]::new('play', 'play', [CompletionResultType]::ParameterValue, 'Open an .rcv file in a player, with seeking and sound')
            [CompletionResult]::new('serve', 'serve', [CompletionResultType]::ParameterValue, 'Show an .rcv file to this machine as uncompressed video over HTTP, and print its address')
            [CompletionResult]::new('thumbnail', 'thumbnail', [CompletionResultType]::ParameterValue, 'Write the first picture of an .rcv file as a small PNG')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'rcv;help;encode' {
            break
        }
        'rcv;help;decode' {
            break
        }
        'rcv;help;verify' {
            break
        }
        'rcv;help;info' {
            break
        }
        'rcv;help;repair' {
            break
        }
        'rcv;help;concat' {
            break
        }
        'rcv;help;play' {
            break
        }
        'rcv;help;serve' {
            break
        }
        'rcv;help;thumbnail' {
            break
        }
        'rcv;help;help' {
            break
        }
    })

    $completions.Where{ $_.CompletionText -like "$wordToComplete*" } |
        Sort-Object -Property ListItemText
}
